"""Write or renew the workspace's catalogue of a language."""

import argparse

from wilaya import languages, workspace
from wilaya.aside import written_aside
from wilaya.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("language", metavar="CODE", help="a language, such as fr, es_MX or pt")


def run(args: argparse.Namespace) -> int:
    from babel.messages import Catalog
    from babel.messages.pofile import write_po

    from wilaya.commands._sentences import sentences

    code, space = languages.normalised(args.language), workspace.find()
    if space.root is None:
        raise InputError(
            "A catalogue belongs to a workspace. Make one with `wilaya new`, and run this there."
        )
    path = space.root / languages.FOLDER / f"{code}.po"
    inherited: dict[str, str] = {}
    for other in languages.catalogues(code):
        inherited |= languages.read_catalogue(other) if other != path else {}
    own = languages.read_po_file(path) if path.is_file() else Catalog(code, header_comment="", fuzzy=False)
    wanted = sentences(space.notebooks)
    for english, place in wanted.items():
        if english not in own:
            own.add(english, "", locations=[(place, 0)])
        own[english].auto_comments = [f"Now: {inherited[english]}"] if english in inherited else []
    own.charset = "utf-8"
    with written_aside(path) as draft, draft.open("wb") as stream:  # the file has the user's own words
        write_po(stream, own, width=0)
    lacking = sum(not own[english].string and english not in inherited for english in wanted)
    print(f"Wrote {path}. Of its {len(wanted):,} sentences, {lacking:,} have no translation yet.")
    print("Write your own words after msgstr. Where that is empty, the words stay as they are now.")
    return 0
