"""Runs every command of the installed manual with the installed program, the slow ones too."""

from installed import InstalledTest
from manual import GENERATED, pages


class WholeManual(InstalledTest):
    def test_every_page(self):
        for page in pages(self.manual):
            if page.path.name != GENERATED:
                with self.subTest(page.path.name):
                    self.follow(page, "long")
