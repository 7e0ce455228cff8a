"""XML and p-documents, through lxml."""
