"""Results as people read them: terminal summaries, pages and workbooks."""
