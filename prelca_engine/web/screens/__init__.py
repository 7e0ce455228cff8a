"""The screens that people see. docs/search-page.md tells what each does."""
