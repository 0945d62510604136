def pytest_collectstart(collector):
    # An explorer's slider frames and live widget are not stored, so not compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += (
            "text/html",
            "application/vnd.jupyter.widget-view+json",
        )
