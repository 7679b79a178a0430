"""`python -m neurogait.cli.launcher OWNER FD [ahead]` runs the launcher of stages for one flow run."""

import socket
import sys

from neurogait.cli.main import main
from neurogait.core.environment import provide_home
from neurogait.stages.launcher.server import serve

if __name__ == "__main__":
    provide_home()  # a flow that a Prefect worker started has not been through `main`
    serve(socket.socket(fileno=int(sys.argv[2])), int(sys.argv[1]), main, ahead=sys.argv[3:] == ["ahead"])
