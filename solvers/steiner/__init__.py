"""Connect chosen sites at least cost: Steiner trees and their relatives."""
