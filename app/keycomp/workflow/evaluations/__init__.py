"""From the pilot's decisions and the present results to a stored answer."""
