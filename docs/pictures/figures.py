"""The experiments of Stewart and Schieck, repeated with our own filters."""

import numpy as np
from matplotlib.figure import Figure

from pieslice import FK3D, Cube, apply
from pieslice.examples import hemisphere
from pieslice.filters.poststack import convolve, operator3d
from pieslice.model.block import Block
from pieslice.model.work import Work


def cone_and_two_pass(figure):
    dome, (section, *maps) = hemisphere(), figure.subplots(1, 3)
    section.imshow(dome[40].T, cmap="gray_r", aspect="auto", extent=(-40.5, 40.5, 0.398, -0.002))
    section.set(title="Input", xlabel="Crosslines from the crest", ylabel="Time (s)")
    for plot, method in zip(maps, ("cone", "two-pass"), strict=True):
        output = apply(FK3D(method=method, dip=4), dome, dt=0.004).output
        kept = output.std(axis=2) / dome.std(axis=2)
        image = plot.imshow(kept, vmin=0, vmax=1, origin="lower", extent=(-40.5, 40.5) * 2)
        plot.set(title=method.capitalize(), xlabel="Crosslines from the crest")
    maps[0].set_ylabel("Inlines from the crest")
    figure.colorbar(image, ax=maps, label="RMS amplitude kept", shrink=0.9)


def disc_and_panel(figure):
    plot, k, radius = figure.subplots(), np.fft.fftfreq(1024), 0.1
    lags, fine = np.arange(31), np.linspace(0, 3, 300)
    disc = np.fft.ifft2(np.hypot(k[:, None], k) <= radius).real[0]
    panel = np.fft.ifft(np.abs(k) <= radius).real
    for label, shape, numerical in (
        ("Disc: 2 J₁(2πar) / 2πar", operator3d.disc_shape, disc),
        ("Panel: sin(2πar) / 2πar", operator3d.panel_shape, panel),
    ):
        (line,) = plot.plot(fine, shape(fine), label=label)
        plot.plot(radius * lags, numerical[lags] / numerical[0], ".", color=line.get_color())
    plot.set(xlabel="Cut-off wavenumber a × distance r (cycles)", ylabel="Operator")
    plot.legend(title="Dots are inverse FFTs of the masks")
    plot.grid(alpha=0.3)


def weighted_median(figure):
    values, weights = np.array([1, 3, 100, -2, 1, 3, 1]), np.array([2.0, 1, 2])[None, :, None]
    data = Block(Cube(values[:, None], dt=1))
    results = {
        "Input": values,
        "Mean, weights 2, 1, 2": convolve.weighted_mean(data, weights / 5, Work()).ravel()[1:-1],
        "Median, weights 2, 1, 2": convolve.weighted_median(data, weights, Work()).ravel()[1:-1],
    }
    plots = figure.subplots(1, 3, sharex=True, sharey=True)
    for plot, (title, result) in zip(plots, results.items(), strict=True):
        places = np.arange(len(result)) + 1 + (len(values) - len(result)) // 2
        plot.bar_label(plot.bar(places, result), fmt="%.3g")
        plot.set(title=title, xlabel="Trace", ylim=(-14, 112), xticks=range(1, 8))


def draw(folder):
    for fill in (cone_and_two_pass, disc_and_panel, weighted_median):
        figure = Figure(figsize=(9, 3), layout="constrained")
        fill(figure)
        path = folder / f"{fill.__name__.replace('_', '-')}.png"
        figure.savefig(path, metadata={"Software": None})
        yield path
