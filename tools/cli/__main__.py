"""`python -m lipiscan.tools.cli`"""

from . import launch

launch()
