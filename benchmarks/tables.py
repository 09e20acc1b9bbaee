"""Results as Markdown, ready for the docs."""


def print_table(title, header, rows):
    print(f"\n### {title}\n" if title else "")
    for row in (header, ["---"] * len(header)):
        print(f"| {' | '.join(row)} |")
    for row in rows:  # one by one, since each may take a while
        print(f"| {' | '.join(map(str, row))} |", flush=True)
