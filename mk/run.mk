# Sample plans and the simulator driver.
