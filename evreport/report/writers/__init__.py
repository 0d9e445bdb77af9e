"""One writer a format. Each lays out the same document, and holds no wording."""
