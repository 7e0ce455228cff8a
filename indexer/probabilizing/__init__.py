"""From any XML to a random p-document."""
