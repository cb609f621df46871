"""In what order the words are read. `graph` describes them to the `network`, `choices` offers it the lines that could
come next, `sequence` follows its choices as the page arrives, and `places` makes columns and cells of them.
`page_order` joins these.

It may import the files at the top of `engine` that `page` does not join, but never `layout`, `text` or `glyphs`.
"""
