"""What the programs, notebooks, templates and folders of earlier releases need."""
