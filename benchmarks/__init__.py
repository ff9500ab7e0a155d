"""Measurements that the manual reports. They are not part of the installed package."""
