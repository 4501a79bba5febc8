#!/usr/bin/env python
from faz_admin.cli import main

if __name__ == "__main__":
    main()
