"""`python -m lipiscan`"""

from lipiscan.tools.cli import launch

if __name__ == "__main__":
    launch()
