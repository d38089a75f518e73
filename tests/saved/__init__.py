"""What earlier releases stored and offered. These files are only ever added to.

After a change to the schema, a format or the interface: python -m tests.saved.record
"""

from pathlib import Path

FOLDER = Path(__file__).parent
