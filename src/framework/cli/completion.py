"""`framework completion`."""

import click
from click.shell_completion import get_completion_class

from framework.cli.options import Command, debug_option

# PowerShell is offered where the installed click has it.
_SHELLS = [shell for shell in ("bash", "zsh", "fish", "powershell") if get_completion_class(shell)]
# Left to click's script, bash puts a space after `--set name=`, and completes no file there.
_FOR_BASH = """
_framework_params() {
    _framework_completion "$@"
    if [[ ${COMP_WORDS[COMP_CWORD]} == = || $3 == = ]]; then
        COMPREPLY=()
        compopt -o default
    elif [[ ${COMPREPLY[0]-} == *= ]]; then
        compopt -o nospace
    fi
}

complete -o nosort -F _framework_params framework
"""


@click.command(cls=Command)
@click.argument("shell", type=click.Choice(_SHELLS, case_sensitive=False))
@debug_option
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script with which a shell completes this command.

    \b
    bash, in ~/.bashrc:  eval "$(framework completion bash)"
    zsh, in ~/.zshrc:    eval "$(framework completion zsh)"
    fish, once:          framework completion fish > ~/.config/fish/completions/framework.fish
    """
    completer = get_completion_class(shell)
    assert completer
    script = completer(context.find_root().command, {}, "framework", "_FRAMEWORK_COMPLETE").source()
    click.echo((script + _FOR_BASH * (shell == "bash")).encode(), nl=False)  # bytes keep their line ends
