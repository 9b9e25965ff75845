import pickle


def test_old_module_paths_give_the_same_objects():
    from capsched.formats.solutions import read_schedule
    from capsched.instance import Instance
    from rulelang.tree import Terminal

    import capsched
    import rulelang

    assert Instance is capsched.Instance
    assert read_schedule is capsched.read_schedule
    assert capsched.scheduling.schedule is capsched.schedule
    assert Terminal is rulelang.Terminal
    assert capsched.formats.instances.read is capsched.read
    assert rulelang.search.evolution.evolve is rulelang.evolve
    assert pickle.loads(b"crulelang.rule\nRule\n.") is rulelang.Rule
