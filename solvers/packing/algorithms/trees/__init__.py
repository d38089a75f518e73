"""Packing disjoint Steiner trees and forests."""
