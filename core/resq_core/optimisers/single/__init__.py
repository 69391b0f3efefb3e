"""The optimisers. Each proposes points of the unit cube (ask) and learns their scores (tell)."""
