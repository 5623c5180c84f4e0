"""The web application, put together from the API and the pages, and the process that serves it."""
