"""`ppx adapt`: make a new model from a saved one and a few new samples."""

import hashlib
from argparse import Namespace
from dataclasses import replace
from typing import Any

from ppx.cli.terminal import printable
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models.adapt import adapted
from ppx.models.adapt_inputs import require_adaptable
from ppx.models.archive import load_model, model_file
from ppx.models.model import Model
from ppx.notes import Caveat, collect_notes
from ppx.reading.reading import read
from ppx.registry import make
from ppx.report.answers.plain_text import WIDTH, plain_text
from ppx.targets import Trait
from ppx.tasks.transfer.gain import Gain
from ppx.transfer.base.method import TransferMethod
from ppx.writing.atomic import spare_inputs


def main(args: Namespace) -> int:
    model, method = load_model(args.model), _method(args.transfer)
    require_adaptable(model)
    if args.out.suffix.lower() != ".ppx":
        raise PpxError(f"--out names the new model, so it must end in .ppx, unlike {args.out}.")
    truth = _truth_flag(args, model)
    if args.same_population and (truth or args.standards):
        raise PpxError(
            "--same-population is for when there are no lab values, labels or standards. Give it "
            "alone, or leave it out."
        )
    new = read_for_model(
        args, args.data, **args.settings, **truth, mask=args.mask, groups=args.groups
    )
    new = new if truth else new.changed(labels=None, trait=None)
    standards = args.standards and read_for_model(args, args.standards)
    old = args.old_data and read_for_model(args, args.old_data, **(truth or _own_trait(model)))
    files = [file for data in (new, standards, old) if data for file in data.origin.files]
    spare_inputs([args.out], [model_file(args.model), *files])

    known = {"standards": standards, "same_population": args.same_population}
    with collect_notes() as notes:
        result = adapted(model, new, **known, method=method, old_data=old, force=args.force)
    cautions = [text for text in notes if isinstance(text, Caveat)]
    for text in (text for text in notes if text not in cautions):
        args.terminal.say(text)
    source = model_file(args.model)
    step = {**result.origin[-1], "parent_file": source.name, "data": new.name}
    step["parent_file_sha256"] = hashlib.sha256(source.read_bytes()).hexdigest()
    replace(result, origin=(*model.origin, step)).save(args.out)
    gain = Gain.of(result).stated()
    print(
        printable(f"{plain_text([gain], [*cautions, *gain.cautions], WIDTH)}\n\nWrote {args.out}")
    )
    return 0


def read_for_model(args: Namespace, path: str, **settings: Any) -> Dataset:
    """A band that is constant in the new data is still one that the model needs."""
    given = {key: value for key, value in settings.items() if value is not None}
    data = read(path, **{"keep_constant": True, "keep_unlabelled": True, **given})
    for text in data.notes:
        args.terminal.say(text)
    return data


def _method(overrides: dict[str, Any]) -> TransferMethod:
    settings = {key.removeprefix("transfer."): value for key, value in overrides.items()}
    return make("transfer", str(settings.pop("transfer", "auto")), **settings)


def _truth_flag(args: Namespace, model: Model) -> dict[str, str]:
    given = {"labels": args.labels, "trait": args.trait and args.trait[-1]}
    wanted = model.predictor[0].flag
    for flag, value in given.items():
        if value and flag != wanted:
            raise PpxError(f"This model is of task={model.task}: give --{wanted}, not --{flag}.")
    return {wanted: given[wanted]} if given[wanted] else {}


def _own_trait(model: Model) -> dict[str, str]:
    target = model.target
    return {"trait": target.name} if isinstance(target, Trait) else {}
