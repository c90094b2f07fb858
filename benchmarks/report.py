"""How every benchmark prints."""


def print_table(title, rows):
    """Each row is the case, its figure, its target and whether that is met (None where there is no target).

    Returns whether none was missed.
    """
    verdicts = []
    print(f"\n## {title}\n\n| Case | Figure | Target | |\n|---|---|---|---|")
    for case, figure, target, is_met in rows:
        print(
            f"| {case} | {figure} | {target} | {'' if is_met is None else 'met' if is_met else 'MISSED'} |",
            flush=True,
        )
        verdicts.append(is_met is None or is_met)
    return all(verdicts)
