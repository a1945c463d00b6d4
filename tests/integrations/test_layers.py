"""The PyTorch and JAX layers. Each skips without its library, which the test extra leaves out."""

import importlib
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import threadpoolctl
import xarray

import fastpdip

rng = np.random.default_rng(1)
N, BATCH = 6, 3
SHARED = {
    "M": rng.normal(size=(N, N)),
    "q": 4 * rng.normal(size=N),
    "G": rng.normal(size=(4, N)),
    "h": rng.uniform(0.1, 0.5, 4),
    "A": rng.normal(size=(1, N)),
    "b": np.array([0.1]),
    "lb": -rng.uniform(0.2, 1, N),
    "ub": np.array(0.7),
}
BATCHES = [(), ("q",), ("M", "h"), ("G", "A", "b", "lb")]


def data_with(batched):
    spread = np.linspace(0.9, 1.1, BATCH)
    return [np.multiply.outer(spread, v) if k in batched else v for k, v in SHARED.items()]


def general(module):
    return lambda M, *rest: module.solve_qp(M @ M.swapaxes(-1, -2), *rest)


def simplex(module):
    groups = [0, 0, 0, 1, 1, 1]
    return lambda M, q, ub: module.solve_simplex(M @ M.T, q, groups, totals=ub + 0.3, ub=ub)


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="needs PyTorch: pip install torch")


@pytest.fixture
def jax():
    library = pytest.importorskip("jax", reason="needs JAX: pip install jax")
    library.config.update("jax_enable_x64", True)
    return library


def test_neither_is_imported_with_the_package():
    code = "import fastpdip, sys; sys.exit(bool({'torch', 'jax'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("batched", BATCHES)
def test_torch_gradients(torch, batched):
    from fastpdip.integrations import torch as layers

    tensors = [torch.tensor(v, requires_grad=True) for v in data_with(batched)]
    assert torch.autograd.gradcheck(general(layers), tensors)
    x = general(layers)(*tensors).detach().numpy()
    M, *rest = (v[-1] if k in batched else v for k, v in zip(SHARED, data_with(batched)))
    assert (x[-1] if batched else x) == pytest.approx(fastpdip.solve_qp(M @ M.T, *rest).x)


def test_torch_simplices_and_types(torch):
    from fastpdip.integrations import torch as layers

    data = SHARED["M"], data_with(["q"])[1], SHARED["ub"]
    assert torch.autograd.gradcheck(
        simplex(layers), [torch.tensor(v, requires_grad=True) for v in data]
    )
    M, q, ub = (torch.tensor(v, dtype=torch.float32, requires_grad=True) for v in data)
    x = simplex(layers)(M, q, ub.detach())
    x[:, 0].sum().backward()
    assert (x.dtype, q.grad.dtype, ub.grad) == (torch.float32, torch.float32, None)


def test_torch_names_the_problem_that_fails(torch):
    from fastpdip.integrations.torch import solve_qp

    with pytest.raises(ValueError, match="problem 1 of the batch is infeasible"):
        solve_qp(torch.eye(2), torch.zeros(2), lb=torch.tensor([[0.0, 0], [0, 2]]), ub=1)
    with pytest.raises(ValueError, match="lb: has a batch of 2, where others have 3"):
        solve_qp(torch.eye(2), torch.zeros(3, 2), lb=torch.zeros(2, 2))
    assert solve_qp(torch.eye(2), torch.ones(2), torch.zeros(0, 2), torch.zeros(0)).tolist() == [
        -1,
        -1,
    ]


@pytest.mark.parametrize("batched", BATCHES)
def test_jax_gradients(jax, batched):
    from jax.test_util import check_grads

    from fastpdip.integrations import jax as layers

    check_grads(jax.jit(general(layers)), data_with(batched), 1, ["rev"], eps=1e-6)
    check_grads(
        simplex(layers), (SHARED["M"], data_with(batched)[1], SHARED["ub"]), 1, ["rev"], eps=1e-6
    )


@pytest.mark.parametrize("inner", [(), ("h",)])
def test_jax_vmap_agrees_with_a_loop(jax, inner):
    from fastpdip.integrations import jax as layers

    M, q, *rest = data_with(inner)
    qs = np.outer([0.5, 1], q)

    def loss(M, q):
        return (general(layers)(M, q, *rest) ** 3).sum()

    both = jax.grad(loss, (0, 1))
    mapped = jax.jit(jax.vmap(both, (None, 0)))(M, qs)
    for k, each in enumerate(qs):
        for found, right in zip(mapped, both(M, each)):
            assert np.allclose(found[k], right)
    total = jax.grad(lambda M: jax.vmap(loss, (None, 0))(M, qs).sum())(M)
    assert np.allclose(total, mapped[0].sum(axis=0))
    jacobian = jax.jacrev(lambda q: general(layers)(M, q, *rest))(q)
    assert np.allclose(jacobian, np.swapaxes(jacobian, -1, -2))


def test_jax_in_single_precision(jax):
    from fastpdip.integrations.jax import solve_simplex

    jax.config.update("jax_enable_x64", False)
    gradient = jax.jit(jax.grad(lambda q: solve_simplex(np.eye(2), q)[0]))(np.zeros(2))
    assert (gradient.dtype, gradient.tolist()) == (np.float32, [-0.25, 0.25])


def test_the_training_example(torch, tmp_path):
    from support.builds import ROOT, run

    output = run(sys.executable, ROOT / "examples/learn_returns.py", cwd=tmp_path, MPLBACKEND="agg")
    first, last = map(float, output.split()[-3::2])
    assert last < first


@pytest.fixture(params=["torch", "jax"])
def layers(request):
    request.getfixturevalue(request.param)
    return importlib.import_module(f"fastpdip.integrations.{request.param}")


def test_constants_are_taken_as_solve_qp_takes_them(layers):
    totals = pd.Series({"stocks": 0.7, "bonds": 0.3})
    x = layers.solve_simplex(sp.identity(2), [0, 0], ["bonds", "stocks"], totals=totals)
    assert np.asarray(x) == pytest.approx([0.3, 0.7])
    with pytest.raises(ValueError, match="^[bA]: "):
        layers.solve_qp(np.eye(2), [0, 0], b=[1.0])


def test_full_answers_flag_the_problems_that_are_not_solved(layers):
    full = layers.solve_qp(np.eye(2), [0, 0], A=[[1, 1]], b=[[1], [3]], ub=1, full=True)
    assert np.asarray(full.solved).tolist() == [True, False]
    assert np.asarray(full.y)[0] == pytest.approx([-0.5])
    assert np.isnan(np.asarray(full.x)[1]).all()


def test_torch_gradients_of_multipliers_and_through_cones(torch):
    from fastpdip.integrations import torch as layers

    def answers(M, *rest, cones=None):
        return torch.cat(layers.solve_qp(M @ M.T, *rest, cones=cones, full=True)[:5])

    tensors = [torch.tensor(v, requires_grad=True) for v in SHARED.values()]
    assert torch.autograd.gradcheck(answers, tensors)
    ball = fastpdip.Cones.norm(np.eye(N), 0.5)
    assert answers(*tensors, cones=ball)[:N].norm().item() == pytest.approx(0.5)
    assert torch.autograd.gradcheck(lambda *data: answers(*data, cones=ball), tensors)
    most = answers(*tensors)[:N].max(0)
    rows = np.outer([1, 0, 0], np.eye(N)[most.indices])
    curve = fastpdip.Cones.exponential(rows, [0.01 - most.values.item(), 1, 1])
    assert answers(*tensors, cones=curve)[most.indices].item() == pytest.approx(
        most.values.item() - 0.01
    )
    assert torch.autograd.gradcheck(lambda *data: answers(*data, cones=curve), tensors)


def test_torch_transforms_and_second_derivatives(torch):
    from fastpdip.integrations import torch as layers

    def solve(q):
        return layers.solve_simplex(np.eye(3), q)

    rows = torch.tensor([[0.0, -1, 5], [0, 0, 0]], dtype=torch.float64)
    assert torch.equal(torch.vmap(solve)(rows), solve(rows))
    jacobians = torch.vmap(torch.func.jacrev(solve))(rows)
    assert jacobians[1].numpy() == pytest.approx((1 / 3 - np.eye(3)) / 2)
    with pytest.raises(RuntimeError, match="no second derivatives"):
        torch.autograd.functional.hessian(lambda q: solve(q).square().sum(), rows[0])


def test_limits_in_single_precision_may_disagree_by_their_round_off(torch):
    from fastpdip.integrations import torch as layers

    A, b = np.r_[np.eye(3), np.ones((1, 3))], torch.tensor([0.1, 0.2, 0.7, 1])
    assert layers.solve_qp(np.eye(3), np.zeros(3), A=A, b=b).numpy() == pytest.approx(
        b[:3].numpy(), 1e-5
    )


@pytest.mark.filterwarnings("error")
def test_jax_does_not_narrow_constants(jax):
    from fastpdip.integrations import jax as layers

    jax.config.update("jax_enable_x64", False)
    x = layers.solve_qp(np.eye(1), jax.numpy.zeros(1), lb=3_000_000_000)
    assert x.tolist() == pytest.approx([3e9])


def test_the_problems_of_a_batch_are_aligned_by_label(layers):
    days, names = ["mon", "tue"], ["gold", "cash"]
    q = pd.DataFrame([[-4, -4], [-8, -8]], days, names)
    ub = pd.DataFrame([[1, 9], [9, 3]], days, names)
    x = layers.solve_qp(np.eye(2), q, ub=ub.iloc[::-1, ::-1])
    assert np.asarray(x).tolist() == [[1, 4], [8, 3]]
    G = xarray.DataArray([[[1, 0]], [[0, 1]]], [days, ["cap"], names])
    x = layers.solve_qp(np.eye(2), q, G[::-1, :, ::-1], 0)
    assert np.asarray(x) == pytest.approx(np.array([[0, 4], [8, 0]]))
    with pytest.raises(ValueError, match="ub: has no label 'tue'"):
        layers.solve_qp(np.eye(2), q, ub=ub.rename({"tue": "wed"}))


def test_a_column_is_a_vector(layers):
    q, ub = pd.Series({"gold": -4, "cash": -4}), pd.Series({"cash": 9, "gold": 1})
    x = layers.solve_qp(np.eye(2), q.to_frame(), np.eye(2), [[3], [2]], ub=ub.to_frame())
    assert np.asarray(x) == pytest.approx([1, 2])


def test_a_column_has_a_column_for_its_gradient(torch):
    from fastpdip.integrations import torch as layers

    q = torch.ones(2, 1, requires_grad=True)
    layers.solve_qp(np.eye(2), q).sum().backward()
    assert q.grad.tolist() == [[-1], [-1]]


def test_a_constant_is_taken_and_an_empty_problem_is_refused(layers):
    assert np.asarray(layers.solve_qp(np.eye(2), [1, 2], constant=3.0)).tolist() == [-1, -2]
    with pytest.raises(ValueError, match="q: is empty"):
        layers.solve_qp(np.eye(0), [])


def test_threads_covers_the_blas(layers):
    def limits():
        pools = threadpoolctl.threadpool_info()
        return [pool["num_threads"] for pool in pools if pool["user_api"] == "blas"]

    p, before, seen = fastpdip.generate(200, 20, 0.4, seed=0), limits(), []
    layers.solve_simplex(p.Q, p.q, p.groups, threads=1, callback=lambda _: seen.append(limits()))
    assert {min(each) for each in seen} == {1}
    assert limits() == before


def test_an_asymmetric_matrix_warns_once_for_a_batch(layers):
    with pytest.warns(UserWarning, match="symmetric") as caught:
        x = layers.solve_qp(np.array([[1, 0.3], [0.1, 1]]), np.full((3, 2), -1.2))
    assert len(caught) == 1
    assert np.asarray(x) == pytest.approx(np.ones((3, 2)))


def test_each_limit_is_widened_by_its_own_precision_only():
    torch = pytest.importorskip("torch")
    layer = importlib.import_module("fastpdip.integrations.torch")
    data = np.eye(4), np.zeros(4), np.ones(4)
    lb = torch.zeros(4, dtype=torch.bfloat16)
    assert not layer.solve_qp(*data, 99.99, np.ones(4), 100.0, lb, full=True).solved
    ub = torch.full((50,), 0.02)  # in float32 these add up to less than 1
    x = layer.solve_simplex(np.eye(50), np.zeros(50), ub=ub)
    assert (x <= ub).all()
    assert x.sum().item() == pytest.approx(1)


def test_a_layer_keeps_its_own_constants():
    torch = pytest.importorskip("torch")
    layer = importlib.import_module("fastpdip.integrations.torch")
    Q, groups = sp.identity(4, format="csc"), np.array([0, 0, 1, 1])
    q = torch.zeros(4, requires_grad=True)
    x = layer.solve_simplex(Q, q, groups)
    groups[:], Q.data[:] = [0, 1, 0, 1], 9
    x[0].backward()
    assert q.grad.tolist() == pytest.approx([-0.25, 0.25, 0, 0])


@pytest.mark.filterwarnings("ignore")
def test_torch_compiles_around_a_layer_and_no_tracer_records_it():
    torch = pytest.importorskip("torch")
    from torch.fx.experimental.proxy_tensor import make_fx

    layer = importlib.import_module("fastpdip.integrations.torch")
    Q, q = np.eye(3), torch.tensor([0.0, -1, 5])

    def weights(costs):
        return layer.solve_simplex(Q, 1 * costs)

    compiled = torch.compile(weights, backend="aot_eager")
    assert compiled(q).tolist() == compiled(q.flip(0)).flip(0).tolist() == [0.25, 0.75, 0]
    for trace in make_fx(weights), lambda costs: torch.jit.trace(weights, costs):
        with pytest.raises(RuntimeError, match="cannot be traced"):
            trace(q)


def test_jax_compiles_nothing_for_a_repeated_vmap():
    jax = pytest.importorskip("jax")
    layer = importlib.import_module("fastpdip.integrations.jax")
    gradients = jax.vmap(
        jax.grad(lambda cap: layer.solve_simplex(np.eye(3), [0, -1, 5], ub=cap)[0])
    )
    caps, events = jax.numpy.array([0.6, 0.9]), []
    gradients(caps)
    jax.monitoring.register_event_duration_secs_listener(lambda name, *_, **__: events.append(name))
    assert gradients(caps).tolist() == [-1, 0]
    assert not any("backend_compile" in name for name in events)
