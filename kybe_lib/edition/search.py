"""The site's search index, in which accents make no difference."""

import unicodedata

from sphinx.search.en import SearchEnglish


class EnglishWithoutAccents(SearchEnglish):
    """Index "Schrödinger" as "Schrodinger". `static/search.js` does the same to a query."""

    def split(self, input: str) -> list[str]:
        """The words of a text. The accents go before stemming, which takes ö for a consonant."""
        letters = unicodedata.normalize("NFD", input)
        return super().split("".join(c for c in letters if not unicodedata.combining(c)))
