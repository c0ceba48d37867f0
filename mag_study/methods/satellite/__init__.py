"""Magnetic fields along satellite tracks, and the steps that turn them into crustal maps.

Latitudes are geocentric and angles are in degrees. Radii are in km, fields in nT and times in UTC.
A vector is an array whose first axis is (north, east, down).
"""
