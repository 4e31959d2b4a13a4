"""Tests and dynamics: functions of an estimate."""
