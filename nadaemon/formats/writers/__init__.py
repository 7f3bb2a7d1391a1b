"""One module for each way of writing events. Each yields text as the events come."""
