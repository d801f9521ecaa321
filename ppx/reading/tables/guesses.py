"""The thresholds by which the table reader tells a file's layout.

Each says what it decides, and which kind of file stands on either side of it. The tests hold such a
file for each, and fail if it is halved or doubled. Read them as `guesses.NAME`.
"""

# Numbers that may be wavelengths

SHORTEST_NM = 180
"""Air absorbs below it, so UV-Vis exports begin at 190 or 200. Smaller numbers are ids."""
LEAST_HEADING_NM = 100
"""A heading below it is no wavelength in nm: it numbers a band, or gives a slit's width."""
LONGEST_NM = 30_000
"""Thermal libraries end at 25,000 nm. Headings beyond are dates as 20240601, or ids."""
LAST_ROUND_START_NM = 2500
"""Headings that count up from a round number are bands at 1 nm only within a field spectrometer's
range: 350, 351 and 2400, 2401 are bands, while 3000, 3001 are the ids of samples."""
CHOSEN_BANDS = 10
"""So few bands were picked from a spectrum, as for a filter instrument. They may lie anywhere and
in any order, so none of them is taken for a stray."""
STRAY_LEAP = 10
"""A heading this many usual steps from its neighbour may be a stray: the 0 in a matrix's corner,
or R's index X.1. Where detectors overlap, the step back is a few steps."""
MOST_STRAYS = 3
"""At one end of the headings: a few years of yields, or the indices of repeated saving in R."""
YEAR_LEAP = 100
"""A heading such as 2021 this many steps from the bands is a year. Nearer, it is a band beyond
the water absorption at 1800 to 1950 nm that the file leaves out."""

# Which headings are the bands

LEAST_SERIES_SHARE = 0.1
"""A series of headings under this share of the longest cannot be the bands, however it is worded:
`abs_260 nm` and `abs_280 nm` from the lab, beside a hundred of `band_1`, `band_2`."""
RIVAL_SHARE = 0.5
"""A second series of this share of the best one's length is a rival, and the user must choose:
reflectance beside transmittance. A shorter one is traits such as `B1` to `B4`."""
LEAST_DISTINCT_BANDS = 0.7
"""Fewer distinct wavelengths than this share mean that the bands are given twice. Overlapping
detectors, rounded to whole nm, repeat only a few."""

# Whether bare numbers are an axis or a spectrum

STEPS_PER_REVERSAL = 25
"""An axis may step back once in this many steps, as AVIRIS does three times in 223."""
FEWEST_STEPS_FOR_REVERSAL = 7
"""Among fewer steps, one that goes back shows that the numbers are a spectrum."""
AXIS_RATIO = 5
"""Numbers this many times above or below all spectra are their axis: 400 nm above percent."""
UNORDERED_AXIS_RATIO = 10
"""Wavelengths in any order head the rows below, if they are this many times all of their values."""
EVEN_STEP_TOLERANCE = 0.1
"""The share by which an even axis's steps may differ: a diode array's 3.2 to 3.4 nm, but not the
slope of a soil's spectrum."""
MOST_OUTSIDE = 0.3
"""Rising numbers above rising spectra are one more spectrum, if they lie far from those in no more
than this share of the bands. Otherwise they may be wavelengths in um, and the user is asked."""
FEW_BANDS = 12
"""A row or a column of no more bare numbers may be in order by chance, and needs further signs:
the eight channels of a camera, or a few samples sorted by their weight."""

# Rows and columns that are not the table's own

FULL_ROW_SHARE = 0.6
"""A row with this share of the usual row's cells belongs to the table. A header lacks its corner
or a few titles, while `Operator: AB; Date: 1 May` above it fills far fewer."""
CODE_RATIO = 20
"""Without a header, a column at the edge that is this many times larger than the spectra is a
trait or an id: a yield of 4,200 beside reflectance."""
MOST_TITLE_NUMBERS = 0.2
"""Numbers in a column above remarks belong to title lines (`10 scans`), if they are under this
share of it. More are the spectrum's own beginning, and a remark interrupts it."""
RARE_OVERRUN = 0.2
"""A row with a number past the header's last title has shifted, if under this share of the rows
have one. If more do, it is a column without a title."""

# Separators

DIVIDED_LINES = 0.8
"""A separator divides this share of the lines. The rest may be titles and footers."""

# One value a row

WIDEST_LONG_FORM = 40
"""A table with more columns has a band in each. Database exports in long form have some twenty."""
FULL_LONG_FORM = 0.8
"""Under this share of all pairs of a sample and a wavelength, the spectra are taken to be on grids
of their own and are resampled. Above it, the missing pairs are gaps."""

# Spectra with their own wavelengths

SHARED_AXIS_RANGE = 0.3
"""A further column of wavelengths shares this much of its range with the first. Counts that rise
evenly lie elsewhere."""

# Sheets

DISTINCT_SAMPLES = 0.9
"""Sheets with a smaller share of distinct spectra repeat each other. A standard that was pasted
into each day's sheet leaves more."""
