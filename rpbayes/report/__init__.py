"""Figures and the HTML page of a result. Nothing here is public: run a study to get a report."""
