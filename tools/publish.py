"""Link the pages to the repository that builds them, which only its environment knows."""

from collections.abc import Mapping
from typing import Any


def repository_settings(environment: Mapping[str, str]) -> dict[str, Any]:
    """Return the part of `_config.yml` that a GitHub Actions run adds; elsewhere, nothing."""
    server, name = environment.get("GITHUB_SERVER_URL"), environment.get("GITHUB_REPOSITORY")
    # The theme refuses a host that it does not know, and Binder cannot reach a private one.
    if not name or server != "https://github.com":
        return {}
    return {
        "repository": {"url": f"{server}/{name}", "branch": environment["GITHUB_REF_NAME"]},
        "html": {"use_repository_button": True, "use_issues_button": True},
        # Binder installs environment.yml. Colab would start without ruinkit.
        "launch_buttons": {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    }
