"""A contract for import-linter: a package is entered by its `__init__.py` alone."""

from importlinter import Contract, ContractCheck, output


class Doors(Contract):
    """A private module may be imported only from within the package that holds it."""

    def check(self, graph, verbose):
        (root,) = self.session_options["root_packages"]
        faults = [
            (importer, module)
            for module in sorted(graph.find_descendants(root))
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if not f"{importer}.".startswith(f"{_holder(module)}.")
        ]
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for importer, module in check.metadata["faults"]:
            output.print_error(f"{importer} imports {module}: go through {_holder(module)}")


def _holder(module):
    return module.rpartition(".")[0]
