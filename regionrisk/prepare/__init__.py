"""Get files ready to run: write a first scenario, check an inventory and build a clean one."""
