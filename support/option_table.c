#include "support/option_table.h"

#include "support/text.h"

enum {
  FEWEST_CELLS = 2,         /* one edge to carry a flux */
  MOST_CELLS = 1 << 30,     /* the largest power of two in an int */
  FEWEST_STEPS = 128,       /* an error takes three paths, the coarsest of 32 steps */
  MOST_STEPS = 1 << 17,     /* ten doublings beyond that */
  MOST_TIMES = 100001,      /* each is a row of the result, which every rank holds */
  MOST_TRIALS = 2000000000, /* they are counted in an int */
  WIDEST_SMOOTHING = 16,    /* in bins; the work grows with the window's volume */
  FEWEST_BLOCKS = 8,        /* this and the next two are the estimators' own limits, as a test checks */
  MOST_BLOCKS = 128,
  HIGHEST_NOISE_DEGREE = 4,
  MOST_STARTS = 10000,
  MOST_MODES = 50, /* each has two fields in a result */
};
#define LONGEST_TIME 1e100        /* its cube is still a number */
#define LARGEST_SEED (0x1p53 - 1) /* a larger one would not survive as a number in a document */

static const char A_COUNT[] = "takes a whole number";

const LfOption LF_OPTIONS[] = {
    /* The model */
    {"-model", "NAME|FILE.ode", "a built-in model, or an XPPAUT file", .kind = LF_OPTION_TEXT},
    {"-model_NAME", "30", "set the parameter NAME; 'landflux models -model ...' says what each one means",
     .kind = LF_OPTION_NUMBER},
    {"-noise", "0.01,0.02",
     "the diffusion coefficient D, which is sigma^2/2 and not sigma, for a model without 'wiener' noise: one for all "
     "variables, or one for each",
     .kind = LF_OPTION_NUMBER, .list = true},
    {"-box", "x=-2:2,y=0:1",
     "the domain, with reflecting walls, by names or as lo1,hi1,lo2,hi2; by default one that is wide enough",
     .kind = LF_OPTION_NUMBER, .list = true},
    {"-periodic", "NAME,...", "variables that wrap round, as an angle does", .kind = LF_OPTION_TEXT, .list = true,
     .collects = true},
    {"-freeze", "NAME=value,...", "hold these variables fixed, as parameters", .kind = LF_OPTION_TEXT, .list = true,
     .collects = true},
    {"-stratonovich", "", "read noise that depends on the state as Stratonovich's, not Ito's", .kind = LF_OPTION_FLAG},
    {"-refractory", "2", "the refractory period after each reset, for a model with a 'global' line",
     .kind = LF_OPTION_NUMBER},

    /* Meshes */
    {"-tol", "0.01", "refine the mesh until the error in U, and the relative error of other numbers, is below this",
     .kind = LF_OPTION_POSITIVE, .fallback = 0.01},
    {"-plain_rates", "", "use only the discretisation of second order, and solve each mesh once",
     .kind = LF_OPTION_FLAG},
    {"-max_grid", "2048", "stop refining at this many cells along an axis", .kind = LF_OPTION_CELLS, .lo = FEWEST_CELLS,
     .hi = MOST_CELLS},
    {"-grid", "256,128", "solve on one mesh of so many cells, without refinement and without error bars",
     .kind = LF_OPTION_CELLS, .list = true, .lo = FEWEST_CELLS, .hi = MOST_CELLS},
    {"-probe", "x,y,x,y,...", "report U at these points", .kind = LF_OPTION_NUMBER, .list = true, .collects = true},
    {"-sensitivity", "a,b|all", "also give the derivatives with respect to these parameters; without a value, to all",
     .kind = LF_OPTION_TEXT, .list = true},
    {"-approximate", "",
     "take the limit of weak noise, without a mesh: a Gaussian at each attractor, in up to 32 variables",
     .kind = LF_OPTION_FLAG},
    {"-project", "x,y",
     "for -approximate: the variables that its landscape is drawn over; by default the principal axes",
     .kind = LF_OPTION_TEXT, .list = true},

    /* Starts and targets */
    {"-target_NAME", "\"r1>15\"",
     "a target called NAME: inequalities in quotes, or the neighbourhood of a state or a point",
     .kind = LF_OPTION_TEXT},
    {"-to", "STATE", "a target round a state that 'fixed' names; repeat it for several", .kind = LF_OPTION_TEXT},
    {"-radius", "0.05",
     "the radius of a target round a state or a point; by default a tenth of the way to the next attractor",
     .kind = LF_OPTION_POSITIVE, .list = true}, /* a list only for recorded data */
    {"-from", "x,y|STATE",
     "the start: coordinates, also by names as x=1,y=0, or a state that 'fixed' names; by default the model's 'init'",
     .kind = LF_OPTION_TEXT},
    {"-energy_cost", "", "also give the steady entropy production times the mean time", .kind = LF_OPTION_FLAG},
    {"-reactive", "",
     "also give the steady rate of transitions from -from to the target, and their density and current",
     .kind = LF_OPTION_FLAG},

    /* Time */
    {"-until", "2", "the end time, in the model's unit; the clock of a saved run carries on",
     .kind = LF_OPTION_POSITIVE, .lo = 1 / LONGEST_TIME, .hi = LONGEST_TIME},
    {"-times", "26", "also report the trials' mean time course, at this many evenly spaced times",
     .kind = LF_OPTION_WHOLE, .lo = 2, .hi = MOST_TIMES,
     .range_is = "counts the start and the end, so it takes a whole number"},
    {"-schedule_NAME", "0:0,0.5:30", "make the parameter NAME step to these values, as time:value",
     .kind = LF_OPTION_TEXT, .list = true},
    {"-ramp_NAME", "0:0,0.5:30", "make the parameter NAME move linearly between these values, as time:value",
     .kind = LF_OPTION_TEXT, .list = true},

    /* Spectra */
    {"-count", "6", "the number of eigenvalues", .kind = LF_OPTION_WHOLE, .fallback = 6, .lo = 1, .hi = MOST_MODES,
     .range_is = A_COUNT},
    {"-frequencies", "0,0.5,1",
     "the frequencies of the spectra, as a list or from:to:count, in cycles per unit of time (kHz if that is ms); by "
     "default enough to show every slow mode",
     .kind = LF_OPTION_NOT_NEGATIVE, .list = true, .collects = true},
    {"-modulate", "NAME", "also give the gain and the lag of each observable, when this parameter oscillates a little",
     .kind = LF_OPTION_TEXT},

    /* Paths */
    {"-via", "STATE,STATE", "places that the path must visit on the way, in order", .kind = LF_OPTION_TEXT,
     .list = true},
    {"-versus", "STATE,STATE", "a rival route from the same start, for the ratio of the weights exp(-S)",
     .kind = LF_OPTION_TEXT, .list = true},
    {"-action", "fw|om", "the action: Freidlin-Wentzell's over all durations (the default), or Onsager-Machlup's",
     .kind = LF_OPTION_TEXT},
    {"-duration", "2", "for -action om: the time from each place to the next", .kind = LF_OPTION_POSITIVE},
    {"-energy", "10", "for -action om: the path's energy, instead of its duration", .kind = LF_OPTION_NUMBER},
    {"-max_points", "8192", "stop refining at this many steps from one place to the next", .kind = LF_OPTION_WHOLE,
     .fallback = 8192, .lo = FEWEST_STEPS, .hi = MOST_STEPS},
    {"-tao_NAME", "", "an option of PETSc's optimiser, such as -tao_monitor", .kind = LF_OPTION_TEXT},

    /* Trials */
    {"-trials", "100", "the number of trials", .kind = LF_OPTION_WHOLE, .lo = 1, .hi = MOST_TRIALS,
     .range_is = A_COUNT},
    {"-seed", "1", "the seed of the random numbers; it gives one result on any number of ranks",
     .kind = LF_OPTION_WHOLE, .fallback = 1, .hi = LARGEST_SEED, .range_is = A_COUNT},
    {"-dt", "0.001", "the time step; by default it follows from the model's fastest time scale",
     .kind = LF_OPTION_POSITIVE},
    {"-limit", "1e6", "a trial has diverged once a variable is larger than this", .kind = LF_OPTION_POSITIVE},
    {"-changes_of_mind", "", "carry on past the first target, and count the moves to others", .kind = LF_OPTION_FLAG},
    {"-observe_NAME", "\"r1+r2\"", "follow a formula over time, under the name NAME", .kind = LF_OPTION_TEXT},
    {"-measure_NAME", "\"max r1\"", "a number from each trial: final, min, max, mean, variance, integral or switches",
     .kind = LF_OPTION_TEXT},
    {"-bold", "\"r1+r2\"", "also give the BOLD signal that this formula drives", .kind = LF_OPTION_TEXT},

    /* Spiking networks */
    {"-input", "authors|poisson", "the input law of conductance-network: its authors' (the default), or true Poisson",
     .kind = LF_OPTION_TEXT},
    {"-window", "0.05", "the time, in seconds, over which the firing rates are counted that targets test and -o saves",
     .kind = LF_OPTION_POSITIVE, .fallback = 0.05},
    {"-spikes", "", "with -o, save every spike too", .kind = LF_OPTION_FLAG},

    /* Recorded data */
    {"-data", "FILE",
     "the trajectories: a text table such as CSV, arrays in HDF5, or what 'trials' and 'spike' save with -o",
     .kind = LF_OPTION_TEXT},
    {"-dataset", "t,v",
     "the arrays, or groups of arrays, of your own HDF5 file that are the table's columns; by default all",
     .kind = LF_OPTION_TEXT, .list = true, .collects = true},
    {"-columns", "a,b", "the one to three columns that are the variables, by name or by number", .kind = LF_OPTION_TEXT,
     .list = true},
    {"-decimal", "point|comma", "the decimal mark, for a table that could be read either way", .kind = LF_OPTION_TEXT},
    {"-time_column", "NAME|none",
     "the column of the times; by default one with such a name, or one that climbs in equal steps",
     .kind = LF_OPTION_TEXT},
    {"-time_unit", "ms", "the unit of the times, if the file does not say", .kind = LF_OPTION_TEXT},
    {"-trial_columns", "a,b|none", "the columns that tell trials apart; by default any like 'trial' or 'subject'",
     .kind = LF_OPTION_TEXT, .list = true, .collects = true},
    {"-wide", "", "each column of the table is a trial", .kind = LF_OPTION_FLAG},
    {"-discard", "0.5", "the time to leave out at the start of each trial", .kind = LF_OPTION_NOT_NEGATIVE},
    {"-mirror", "", "pool the data with their mirror image, the first two variables exchanged", .kind = LF_OPTION_FLAG},
    {"-bins", "60,40", "the number of bins along each variable; by default as many as the data can fill",
     .kind = LF_OPTION_POSITIVE, .list = true},
    {"-bin_width", "0.5", "the width of the bins, in place of -bins", .kind = LF_OPTION_POSITIVE, .list = true},
    {"-smoothing", "1.5", "the width, in bins, of the window in which minima and saddles are measured",
     .kind = LF_OPTION_POSITIVE, .fallback = 1.5, .lo = 1, .hi = WIDEST_SMOOTHING, .range_is = "is in bins,"},
    {"-blocks", "32", "the number of blocks of the bootstrap; by default chosen from the correlation time",
     .kind = LF_OPTION_WHOLE, .lo = FEWEST_BLOCKS, .hi = MOST_BLOCKS},
    {"-fit", "FILE.ode", "save the fitted drift and diffusion as a model", .kind = LF_OPTION_TEXT},
    {"-lag", "0.02", "the time step over which drift and diffusion are fitted; by default the shortest without memory",
     .kind = LF_OPTION_POSITIVE},
    {"-drift_degree", "3",
     "the degree of the polynomials that are fitted to the drift; by default the one that the data support",
     .kind = LF_OPTION_WHOLE, .hi = INT_MAX},
    {"-noise_degree", "2", "the degree of the polynomial that is fitted to ln D; 0 is constant noise",
     .kind = LF_OPTION_WHOLE, .hi = HIGHEST_NOISE_DEGREE},
    {"-state_NAME", "x,y", "the centre of the state NAME; by default the states are the minima",
     .kind = LF_OPTION_NUMBER, .list = true},
    {"-sigma_step", "500", "the added time over which convergence is measured; by default a 16th of all",
     .kind = LF_OPTION_POSITIVE},
    {"-fit_data", "FILE", "without -model: the trajectories to fit; by default the first half of -data",
     .kind = LF_OPTION_TEXT},
    {"-margin", "1", "scales the differences that are allowed beyond sampling error; 0 allows none",
     .kind = LF_OPTION_NOT_NEGATIVE, .fallback = 1},
    {"-baseline", "0", "the activity at rest", .kind = LF_OPTION_NUMBER},
    {"-gain", "1", "the drive is this times the activity above the baseline", .kind = LF_OPTION_NUMBER, .fallback = 1},

    /* Fits of choices and reaction times */
    {"-rt", "COLUMN", "the column of the reaction times; by default one such as rt or time", .kind = LF_OPTION_TEXT},
    {"-rt_unit", "ms", "the unit of the reaction times, if the table does not say; by default the model's, or seconds",
     .kind = LF_OPTION_TEXT},
    {"-response", "COLUMN", "the column of the responses; by default one such as response, choice or correct",
     .kind = LF_OPTION_TEXT},
    {"-responses", "1=up,0=down", "each response's target, or 'none' for no decision; by default a response names it",
     .kind = LF_OPTION_TEXT, .list = true, .collects = true},
    {"-missing", "-1,miss", "further codes for a missing time or response", .kind = LF_OPTION_TEXT, .list = true,
     .collects = true},
    {"-where", "\"rt>0.1 & id==1\"", "use only the rows that meet this condition", .kind = LF_OPTION_TEXT},
    {"-deadline", "2|COLUMN", "a trial without a response by this time counts as undecided", .kind = LF_OPTION_TEXT},
    {"-set_NAME", "\"coh/100\"",
     "set the parameter NAME in each trial, by a formula of columns and parameters; a number also makes a new "
     "parameter",
     .kind = LF_OPTION_TEXT},
    {"-free", "k,b,nondecision", "the parameters to estimate; without it the likelihood is only evaluated",
     .kind = LF_OPTION_TEXT, .list = true, .collects = true},
    {"-range_NAME", "lo,hi", "the limits of the estimate of NAME", .kind = LF_OPTION_NUMBER, .list = true},
    {"-split_NAME", "COLUMN", "estimate the parameter NAME apart for each level of this column",
     .kind = LF_OPTION_TEXT},
    {"-by", "COLUMN", "make one whole fit for each level of this column, such as each subject", .kind = LF_OPTION_TEXT},
    {"-nondecision", "0.3", "the non-decision time, which is added to each decision", .kind = LF_OPTION_NUMBER},
    {"-lapse", "0.02",
     "the lapse rate: the fraction of trials that are guesses, uniform over the targets and over time",
     .kind = LF_OPTION_NOT_NEGATIVE, .fallback = 0.02, .hi = 1, .range_is = "takes a fraction"},
    {"-lapse_until", "2", "the time of the latest guess; by default the longest of the trials",
     .kind = LF_OPTION_POSITIVE},
    {"-sd_NAME", "0.5",
     "let a parameter, a variable's start or nondecision vary between trials, normally, with this standard deviation",
     .kind = LF_OPTION_NOT_NEGATIVE},
    {"-width_NAME", "0.1", "as -sd_NAME, but uniformly, with this full width", .kind = LF_OPTION_NOT_NEGATIVE},
    {"-starts", "3", "the number of starts of the optimiser: one from the given values, and the rest from random ones",
     .kind = LF_OPTION_WHOLE, .fallback = 3, .lo = 1, .hi = MOST_STARTS, .range_is = A_COUNT},

    /* Sweeps */
    {"-sweep_NAME", "0:70:71",
     "repeat for many values of the parameter NAME, or of 'noise' or 'refractory': from:to:count, or a list; several "
     "sweeps give all "
     "combinations",
     .kind = LF_OPTION_TEXT, .neutral = true},
    {"-resume", "", "finish an interrupted sweep, whose runs are kept beside its -o file", .kind = LF_OPTION_FLAG,
     .neutral = true},
    {"-save_runs", "", "with -o FILE.h5, save each run of a sweep with its fields in the folder FILE.runs",
     .kind = LF_OPTION_FLAG},
    {"-groups", "4", "the number of groups of ranks that take different values; by default as many as memory allows",
     .kind = LF_OPTION_WHOLE, .lo = 1, .hi = INT_MAX, .neutral = true},

    /* Papers */
    {"-paper", "NAME|all", "the paper to recompute, or a FILE.paper; without it, the papers and figures are listed",
     .kind = LF_OPTION_TEXT},
    {"-figure", "2,D1", "recompute only these figures of the paper", .kind = LF_OPTION_TEXT, .list = true,
     .collects = true},
    {"-quick", "", "use fewer trials and coarser tolerances", .kind = LF_OPTION_FLAG},

    /* Output */
    {"-json", "", "print one JSON document instead of the table", .kind = LF_OPTION_FLAG, .neutral = true},
    {"-o", "FILE.h5", "save the result, with FILE.xdmf for ParaView if it has fields", .kind = LF_OPTION_TEXT,
     .neutral = true},
    {"-csv", "FILE", "save the numbers as a table; '-csv -' prints it", .kind = LF_OPTION_TEXT, .neutral = true},
    {"-plot", "FILE.png", "draw the landscape (also .svg, .pdf); the script goes to FILE.png.gp",
     .kind = LF_OPTION_TEXT, .neutral = true},
    {"-plot_surface", "", "draw a 3-D surface instead of a map", .kind = LF_OPTION_FLAG, .neutral = true},
    {"-plot_size", "17x10", "the picture's width and height, in cm; or as 7x4in or 2000x1200px", .kind = LF_OPTION_TEXT,
     .neutral = true},
    {"-plot_title", "TEXT", "the picture's title, drawn as typed; 'none' leaves it out", .kind = LF_OPTION_TEXT,
     .neutral = true},
    {"-plot_xrange", "lo,hi", "the first panel's horizontal range; either end may be left out", .kind = LF_OPTION_TEXT,
     .list = true, .neutral = true},
    {"-plot_yrange", "lo,hi", "the first panel's vertical range", .kind = LF_OPTION_TEXT, .list = true,
     .neutral = true},
    {"-plot_crange", "lo,hi", "the range of the first map's colours", .kind = LF_OPTION_TEXT, .list = true,
     .neutral = true},
    {"-plot_no_script", "", "do not keep the picture's gnuplot script", .kind = LF_OPTION_FLAG, .neutral = true},
    {"-save_csv", "FILE", "save the trajectories as a table", .kind = LF_OPTION_TEXT},
    {"-save_choices", "FILE", "save each trial's response and reaction time, as a table that 'fit' reads",
     .kind = LF_OPTION_TEXT},
    {"-save_every", "0.01", "the time between saved states; by default each step, up to 1e7 rows in all",
     .kind = LF_OPTION_POSITIVE},
    {"-save_trials", "100", "save the trajectories of only the first so many trials", .kind = LF_OPTION_WHOLE,
     .hi = MOST_TRIALS, .range_is = A_COUNT},
    {0},
};

/* Where some commands explain an option in other words, or have a default of their own. */
static const struct {
  const char *name, *example, *help, *commands;
  double fallback;
} VARIANTS[] = {
    {"-box", "x=-2:2,y=0:1", "the range of the bins, by names or as lo1,hi1,lo2,hi2; by default that of the data",
     .commands = "estimate"},
    {"-columns", "a,b", "one to three columns, by name or by number; their sum is the activity", .commands = "bold"},
    {"-csv", "FILE", "save the time courses, with a row for each time", .commands = "evolve"},
    {"-csv", "FILE", "save the averages over time, with a row for each time", .commands = "trials"},
    {"-csv", "FILE", "save the estimates and the likelihood, with a row for each fit", .commands = "fit"},
    {"-data", "FILE", "a table with a row for each trial, as text or in HDF5; a column with a parameter's name sets it",
     .commands = "fit"},
    {"-data", "FILE.h5", "the saved result; the same as naming it after the command", .commands = "plot"},
    {"-discard", "0.5", "the time at the start that the mean rates leave out", .commands = "spike"},
    {"-dt", "0.0001", "the time step, in seconds", .commands = "spike,task"},
    {"-dt", "0.005", "the time between the rows of a table that has no times", .commands = "estimate,crosscheck,bold"},
    {"-from", "0.1,0.1", "the start: coordinates, a state, 'uniform', or a FILE.h5 of steady or evolve",
     .commands = "evolve"},
    {"-from", "STATE|x,y", "where the path starts: coordinates, or a name that 'fixed' prints", .commands = "path"},
    {"-from", "0.1,0.1", "the start: coordinates, a state, 'uniform' or a FILE.h5; by default the model's",
     .commands = "trials"},
    {"-grid", "256,128", "the mesh of the landscape that -plot draws and -o saves", .commands = "path"},
    {"-json", "", "print the saved document too", .commands = "plot"},
    {"-model", "NAME", "conductance-network or sparse-network", .commands = "spike"},
    {"-model", "sparse-network", "the network in the loop; the only one, and the default", .commands = "task"},
    {"-model_NAME", "0.128", "set a parameter; 'landflux models -model NAME' lists them", .commands = "spike,task"},
    {"-model_NAME", "0.25", "change a constant of the paper's model, wherever a figure does not set it",
     .commands = "reproduce"},
    {"-model_c", "0.26", "the coherence: the fraction of dots that move right; if negative, left", .commands = "task"},
    {"-model_compensation", "0", "0 tracks the dots without allowing for the gaze's own motion", .commands = "task"},
    {"-model_deadline", "2", "a trial without a choice this long after the onset is undecided", .commands = "task"},
    {"-model_dots", "50", "the number of dots", .commands = "task"},
    {"-model_duration", "5", "the duration of the motion, in seconds, after -model_onset 0.5", .commands = "task"},
    {"-model_gaze_gain", "0.02", "rad of gaze for each Hz of b - a, with the time constant -model_gaze_tau 0.1",
     .commands = "task"},
    {"-model_gaze_threshold", "0.08", "the angle of the gaze, in rad, that makes a choice", .commands = "task"},
    {"-nondecision", "0.3", "the time that -save_choices adds to each decision", .commands = "trials"},
    {"-o", "FILE.h5", "save the result and the density at each time; ParaView plays FILE.xdmf", .commands = "evolve"},
    {"-o", "FILE.h5", "save the result, the trajectories and each trial's outcome", .commands = "trials"},
    {"-o", "FILE.h5", "save the result, and the rates and mean NMDA gates every 5 ms; -resume continues it",
     .commands = "spike"},
    {"-o", "FILE.h5", "save the result, and each trial's gaze, estimate and rates; -resume continues it",
     .commands = "task"},
    {"-o", "DIR", "the folder for the pictures, data, options and index.html; by default 'reproduction'",
     .commands = "reproduce"},
    {"-observe_NAME", "\"r1+r2\"", "give the power spectrum and the autocorrelation of a formula, under the name NAME",
     .commands = "spectrum"},
    {"-periodic", "NAME,...", "variables that wrap round, with the period of -box or of their values",
     .commands = "estimate"},
    {"-plot", "FILE.png", "draw the phase plane, or a sweep's bifurcation diagram (also .svg, .pdf)",
     .commands = "fixed"},
    {"-plot", "FILE.png", "draw the signal over time (also .svg, .pdf)", .commands = "bold"},
    {"-plot", "FILE.png", "draw the times and probabilities by start (also .svg, .pdf)", .commands = "passage"},
    {"-plot", "FILE.png", "draw snapshots and time courses (also .svg, .pdf); the script goes to FILE.png.gp",
     .commands = "evolve"},
    {"-plot", "FILE.png", "draw the way out and the way back on the landscape (also .svg, .pdf)", .commands = "path"},
    {"-plot", "FILE.png", "draw trajectories and reaction times, or a sweep's psychometric curves",
     .commands = "trials"},
    {"-plot", "FILE.png", "draw a raster and the rates (also .svg, .pdf); the script goes to FILE.png.gp",
     .commands = "spike"},
    {"-plot", "FILE.png", "draw the view, the gaze and the rates (also .svg, .pdf); the script goes to FILE.png.gp",
     .commands = "task"},
    {"-plot", "FILE.png", "draw both landscapes and the checks (also .svg, .pdf)", .commands = "crosscheck"},
    {"-plot", "FILE.png", "draw the trials against the fit (also .svg, .pdf); the script goes to FILE.png.gp",
     .commands = "fit"},
    {"-plot", "FILE.png", "draw the eigenvalues, the spectra and the modes (also .svg, .pdf)", .commands = "spectrum"},
    {"-probe", "x,y,x,y,...", "report U at these points over time", .commands = "evolve"},
    {"-probe", "x,y,x,y,...", "report U, the drift and the diffusion at these points", .commands = "estimate"},
    {"-radius", "1.5",
     "the radius within which a trajectory counts as being in a state; by default a fifth of the way to the next",
     .commands = "estimate,crosscheck"},
    {"-ramp_NAME", "0:0,0.5:40", "make the parameter NAME move linearly between these values, as time:value",
     .commands = "spike,task"},
    {"-resume", "", "also use the runs that another build of landflux has left in the folder", .commands = "reproduce"},
    {"-schedule_NAME", "0:0,0.5:40", "make the parameter NAME step to these values, as time:value",
     .commands = "spike,task"},
    {"-seed", "1", "the seed of all simulated trials", .commands = "reproduce"},
    {"-seed", "1", "the seed of the random starts", .commands = "fit"},
    {"-target_NAME", "\"s1>15\"", "end a trial when the populations' rates meet these inequalities",
     .commands = "spike"},
    {"-times", "101", "the number of evenly spaced output times, both ends included", .commands = "evolve,trials",
     .fallback = 101},
    {"-times", "101", "the number of evenly spaced lags of the autocorrelation", .commands = "spectrum"},
    {"-to", "STATE|x,y", "where the path ends", .commands = "path"},
    {"-tol", "0.01", "refine until the relative error of the action is below this", .commands = "path"},
    {"-tol", "0.1", "refine until the error of the log-likelihood is below this", .commands = "fit", .fallback = 0.1},
    {"-trials", "10000", "the number of trials to simulate", .commands = "trials", .fallback = 10000},
    {"-until", "2", "the longest lag of the autocorrelation; by default it has decayed by then",
     .commands = "spectrum"},
    {"-until", "2", "the same as -duration", .commands = "path"},
    {"-until", "2", "the end time; by default the model's, or late enough for all to reach a target",
     .commands = "trials"},
    {"-until", "3600", "the length of a trial; by default 5 s, or for sparse-network 2.5 s", .commands = "spike"},
};

bool LfOptionMatches(const char *listed, const char *name)
{
  static const char MEMBER[] = "NAME";
  const bool family = LfEndsWith(listed, MEMBER);
  const size_t length = strlen(listed) - (family ? strlen(MEMBER) : 0);

  return !strncasecmp(name, listed, length) && family == (name[length] != '\0');
}

const LfOption *LfOptionNamed(const char *name)
{
  const LfOption *option = LF_OPTIONS;

  while (option->name && !LfOptionMatches(option->name, name)) option++;
  return option;
}

LfOption LfOptionOf(const char *command, const char *name)
{
  LfOption option = *LfOptionNamed(name);

  for (int v = 0; v < LfLength(VARIANTS); v++) {
    if (strcmp(VARIANTS[v].name, name) != 0 || !LfListHas(VARIANTS[v].commands, command)) continue;
    option.name = VARIANTS[v].name;
    option.example = VARIANTS[v].example;
    option.help = VARIANTS[v].help;
    if (VARIANTS[v].fallback != 0) option.fallback = VARIANTS[v].fallback;
  }
  return option;
}
