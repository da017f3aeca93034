"""Kinseq's speed, memory and sensitivity targets, each measured beside its peer."""
