"""From a cloud and its queries to accepted counts. docs/search.md describes the routes."""
