import pytest
from support.project import Project


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def shared_project(tmp_path_factory):
    """`test N` overflows a block if N is 4, and then leaks it if there is a second argument."""
    project = Project(tmp_path_factory.mktemp("a suite"))
    project.build(
        "test",
        """int main(int count, char **words) {
            char *block = malloc(4);
            block[atoi(words[1])] = 1; /* BUG */
            puts(words[1]);
            if (count < 3)
                free(block);
        }""",
    )
    return project
