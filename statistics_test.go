package sketchopt_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

// nearEach holds every element to a share of its own size. NaN matches only NaN.
func nearEach(t *testing.T, name string, got, want []float64, tol float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(g, w float64) bool { return math.Abs(g-w) <= tol*math.Abs(w) || math.IsNaN(g) && math.IsNaN(w) }) {
		t.Errorf("%s: got %v, want %v", name, got, want)
	}
}

func ofEstimates(res *sketchopt.Result, f func(sketchopt.Estimate) float64) []float64 {
	return generate(len(res.Estimates), func(j int) float64 { return f(res.Estimates[j]) })
}

func standardErrors(res *sketchopt.Result) []float64 {
	return ofEstimates(res, func(e sketchopt.Estimate) float64 { return e.StandardError })
}

func warnsOf(res *sketchopt.Result, words string) bool {
	return strings.Contains(strings.Join(res.Warnings, "\n"), words)
}

// smallTable returns three columns of whole numbers, a target and labels.
func smallTable() (cols [][]float64, b, labels []float64) {
	const n = 24
	u, v := generate(n, func(i int) float64 { return float64(i % 7) }), generate(n, func(i int) float64 { return float64(i * i % 11) })
	noise := generate(n, func(i int) float64 { return float64(i * i * i % 17) })
	return [][]float64{u, v, generate(n, func(i int) float64 { return float64(5*i%13 - 6) })},
		generate(n, func(i int) float64 { return 2*u[i] - v[i] + noise[i] }),
		generate(n, func(i int) float64 { return min(1, max(0, noise[i]+u[i]-10)) })
}

// eachLikelihood runs a test on both kinds of fit that have standard errors, with an intercept.
func eachLikelihood(t *testing.T, test func(t *testing.T, cols [][]float64, fit func(mat.Matrix) *sketchopt.Result)) {
	cols, b, labels := smallTable()
	opts := sketchopt.Options{Intercept: true, StandardErrors: true}
	t.Run("least squares", func(t *testing.T) {
		test(t, cols, func(a mat.Matrix) *sketchopt.Result { return solve(t, a, b, opts) })
	})
	t.Run("logistic", func(t *testing.T) {
		test(t, cols, func(a mat.Matrix) *sketchopt.Result { return logistic.solve(t, a, labels, opts) })
	})
}

func TestStatisticsAgreeWithStatsmodels(t *testing.T) {
	cols, b, labels := smallTable()
	counts := generate(len(b), func(i int) float64 { return float64(i % 4) })
	relative := generate(len(b), func(i int) float64 { return (1 + counts[i]) / 2.5 })
	ls := problem(sketchopt.LeastSquares)
	for name, c := range map[string]struct {
		problem
		target []float64
		opts   sketchopt.Options
		// lows are the ends of 90% intervals, and quality is R² or the two deviances.
		errors, pValues, lows, quality []float64
	}{
		"least squares": {
			ls, b, sketchopt.Options{Intercept: true},
			[]float64{0.5405120036552, 0.3745002942067, 0.2849804748035, 2.255352972815},
			[]float64{0.0002869976502405, 0.00942604765313, 0.7822682796421, 0.00553594461732},
			[]float64{1.437155098881, -1.721441926749, -0.411684558051, 3.121120819385},
			[]float64{0.5825017164837},
		},
		"no intercept": {
			ls, b, sketchopt.Options{},
			[]float64{0.4994216912267, 0.3609790446901, 0.3385972328607},
			[]float64{8.817656499909e-07, 0.2868712552122, 0.8656686110311},
			[]float64{2.566821879761, -1.015620479279, -0.5246548966535},
			[]float64{0.7670266560808},
		},
		"counts, as freq_weights": {
			ls, b, sketchopt.Options{Intercept: true, Weights: counts, Frequencies: true},
			[]float64{0.3926170659182, 0.2316341091516, 0.2072137454196, 1.636814653989},
			[]float64{7.404419754725e-06, 7.086296223786e-05, 0.9085417357455, 4.988182039993e-05},
			[]float64{1.431225173655, -1.448812411067, -0.3749905305342, 4.891866306598},
			[]float64{0.613908963862},
		},
		"relative weights, as WLS": {
			ls, b, sketchopt.Options{Intercept: true, Weights: relative},
			[]float64{0.5061709580019, 0.3243053954407, 0.2653288675935, 2.107018216147},
			[]float64{0.0002628303706973, 0.003921524828264, 0.894651276829, 0.002520544220559},
			[]float64{1.364928569382, -1.616511191797, -0.422032691227, 3.639196945206},
			[]float64{0.598207565123},
		},
		"logistic": {
			logistic, labels, sketchopt.Options{Intercept: true},
			[]float64{0.2452258046793, 0.1586358062929, 0.121459407122, 0.9606065472112},
			[]float64{0.06024399699574, 0.9018442961794, 0.8725444962854, 0.2162302687525},
			[]float64{0.05741962394597, -0.2804975337241, -0.1802975431998, -2.767957058873},
			[]float64{28.83926457514, 33.27106466688},
		},
		"logistic with no intercept": {
			logistic, labels, sketchopt.Options{},
			[]float64{0.1823936408196, 0.1274095940634, 0.1150836803175},
			[]float64{0.1359954177795, 0.3029738441568, 0.8477674782017},
			[]float64{-0.028085487569, -0.3408118299239, -0.1672034553972},
			[]float64{30.51098478703, 33.27106466688},
		},
		"logistic with counts": {
			logistic, labels, sketchopt.Options{Intercept: true, Weights: counts},
			[]float64{0.2188494082749, 0.1215550247825, 0.1077633738155, 0.9188264950457},
			[]float64{0.03203606923034, 0.4650507317297, 0.9384641851702, 0.04479998121172},
			[]float64{0.1092291964517, -0.1111375375132, -0.1689356090707, -3.354985865535},
			[]float64{43.02913584847, 49.46123351501},
		},
	} {
		for _, method := range []sketchopt.Method{nil, sketchopt.Direct{}, sketchopt.PCG{Precision: sketchopt.ReducedPrecision}, sketchopt.Newton{}} {
			for form, a := range forms.Of(t, columns(cols...)) {
				opts := c.opts
				opts.Method, opts.StandardErrors = method, true
				if method == (sketchopt.Direct{}) {
					opts.Workers, opts.Shard = 3, true
				}
				t.Run(fmt.Sprint(name, "/", method, "/", form), func(t *testing.T) {
					res := c.solve(t, a, c.target, opts)
					quality := []float64{res.RSquared}
					if len(c.quality) > 1 {
						quality = []float64{res.Deviance, res.NullDeviance}
					}
					nearEach(t, "quality", quality, c.quality, 1e-11)
					nearEach(t, "errors", standardErrors(res), c.errors, 1e-9)
					nearEach(t, "p", ofEstimates(res, sketchopt.Estimate.PValue), c.pValues, 1e-8)
					nearEach(t, "lows", ofEstimates(res, func(e sketchopt.Estimate) float64 { low, _ := e.Interval(0.9); return low }), c.lows, 1e-8)
					if len(res.Warnings) > 0 {
						t.Error(res.Warnings)
					}
				})
			}
		}
	}
}

// The first values are from statsmodels, and the rest are certified by NIST.
func TestStatisticsOfRealTables(t *testing.T) {
	want := map[string]struct {
		tol, quality float64
		errors       []float64
	}{
		"randhie-lstsq":       {1e-10, 0.06872481733615, []float64{0.02016344650166, 0.07534801062924, 0.01356201348961, 0.01149973380764, 0.1032790420892, 0.004865679201792, 0.06665036816759, 0.1218261834175, 0.2607329779514, 0.08417760932823}},
		"california-lstsq":    {1e-10, 0.6371056229223, []float64{713.0081897235, 673.2570874693, 43.16716776699, 0.7881363173154, 6.901889565047, 1.07891895451, 7.514584677701, 335.0597660141, 62539.38549237}},
		"diamonds-lstsq":      {1e-10, 0.8592186831581, []float64{63.20080695783, 5.503984080578, 3.084213098565, 43.07026432871, 25.52302052234, 44.30463224404, 447.5618232152}},
		"banknote-logistic-0": {1e-10, 49.89065900301, []float64{1.738426394094, 0.9042079668719, 1.161260489025, 0.3307303460163, 1.558969938122}},

		"longley-lstsq":  {1e-11, 0.995479004577296, []float64{84.9149257747669, 0.0334910077722432, 0.488399681651699, 0.214274163161675, 0.226073200069370, 455.478499142212, 890420.383607373}},
		"wampler3-lstsq": {1e-11, 0.999995559025820, []float64{2363.55173469681, 779.343524331583, 101.475507550350, 5.64566512170752, 0.112324854679312, 2152.32624678170}},
		"filip-lstsq": {5e-7, 0.996727416185620, []float64{
			559.779865474950, 466.477572127796, 227.204274477751, 71.6478660875927, 15.2897178747400, 2.23691159816033,
			0.221624321934227, 0.0142363763154724, 0.535617408889821e-3, 0.896632837373868e-5, 298.084530995537,
		}},
	}
	eachCase(t, len(want), func(c expected) bool { return want[c.Name].errors != nil }, func(t *testing.T, c expected, a mat.Matrix, b []float64) {
		fit := problem(sketchopt.LeastSquares)
		if c.Task == "logistic" {
			fit = logistic
		}
		res, w := fit.solve(t, a, b, sketchopt.Options{Intercept: c.Intercept, StandardErrors: true}), want[c.Name]
		nearEach(t, "errors", standardErrors(res), w.errors, w.tol)
		nearEach(t, "R² or deviance", []float64{res.RSquared + res.Deviance}, []float64{w.quality}, w.tol)
	})
}

func TestStandardErrorsOfManyColumnsAndTargets(t *testing.T) {
	const rows, cols = 400, 150
	a, b := mattest.Random(1, rows, cols), mattest.Random(2, rows, 2)
	results, err := sketchopt.LeastSquaresMany(t.Context(), a, b, sketchopt.Options{StandardErrors: true})
	var inverse mat.Dense
	if err != nil || inverse.Inverse(mattest.Product(a.T(), a)) != nil {
		t.Fatal(err)
	}
	for k, res := range results {
		variance := bySVD(t, a, mat.Col(nil, k, b), sketchopt.Options{}).Objective / (rows - cols)
		nearEach(t, "errors", standardErrors(res), generate(cols, func(j int) float64 { return math.Sqrt(variance * inverse.At(j, j)) }), 1e-12)
	}
}

func TestTimestampsLoseNoDigitsOfTheirErrors(t *testing.T) {
	const epoch = 1.7e9
	eachLikelihood(t, func(t *testing.T, cols [][]float64, fit func(mat.Matrix) *sketchopt.Result) {
		shifted := func(by float64) *mat.Dense {
			return columns(generate(len(cols[0]), func(i int) float64 { return cols[0][i] + by }), cols[1], cols[2])
		}
		// The intercept's variance is a quadratic in the shift.
		want, plus := standardErrors(fit(shifted(0))), standardErrors(fit(shifted(1)))
		square, constant := want[0]*want[0], want[3]*want[3]
		want[3] = math.Sqrt(constant + epoch*(plus[3]*plus[3]-constant-square) + epoch*epoch*square)
		for name, a := range forms.Of(t, shifted(epoch)) {
			nearEach(t, name, standardErrors(fit(a)), want, 1e-11)
		}
	})
}

func TestOnlyWhatIsEstimableHasAnError(t *testing.T) {
	eachLikelihood(t, func(t *testing.T, cols [][]float64, fit func(mat.Matrix) *sketchopt.Result) {
		e, nan := standardErrors(fit(columns(cols...))), math.NaN()
		for name, c := range map[string]struct {
			extra func(i int) float64
			want  []float64
		}{
			"zero":       {func(int) float64 { return 0 }, []float64{e[0], e[1], e[2], nan, e[3]}},
			"constant":   {func(int) float64 { return 0.1 }, []float64{e[0], e[1], e[2], nan, nan}},
			"multiple":   {func(i int) float64 { return 1e-40 * cols[1][i] }, []float64{e[0], nan, e[2], nan, e[3]}},
			"sum":        {func(i int) float64 { return cols[0][i]/3 + cols[2][i]*1e-5 }, []float64{nan, e[1], nan, nan, e[3]}},
			"complement": {func(i int) float64 { return 1 - cols[0][i] }, []float64{nan, e[1], e[2], nan, nan}},
			"timestamp":  {func(i int) float64 { return 1.7e9 + cols[0][i] }, []float64{nan, e[1], e[2], nan, nan}},
		} {
			res := fit(columns(cols[0], cols[1], cols[2], generate(len(cols[0]), c.extra)))
			nearEach(t, name, standardErrors(res), c.want, 1e-8)
			if !warnsOf(res, "no standard error for") {
				t.Errorf("%s: the warnings are %q", name, res.Warnings)
			}
		}
	})
}

func TestTooFewObservationsAreNotSilent(t *testing.T) {
	for _, c := range []struct {
		rows, cols int
		weight     float64
		warning    string
	}{{4, 3, 1, "no degrees"}, {3, 8, 1, "no degrees"}, {20, 3, 0.05, "no degrees"}} {
		a, b := noisy(c.rows, c.cols)
		res := solve(t, a, b, sketchopt.Options{Intercept: true, StandardErrors: true, Frequencies: true, Weights: slices.Repeat([]float64{c.weight}, c.rows)})
		if !warnsOf(res, c.warning) || len(res.Estimates) != c.cols+1 || !math.IsNaN(res.Estimates[0].PValue()) {
			t.Errorf("%v: got %+v", c, res)
		}
	}
}

func TestStandardErrorsAreRefusedWithAReason(t *testing.T) {
	cols, b, labels := smallTable()
	a := columns(cols...)
	refused(t, "biases", a, b, sketchopt.Options{StandardErrors: true, Lambda: 1})
	logistic.refused(t, "biases", a, labels, sketchopt.Options{StandardErrors: true, Lambda: 1})
	refused(t, "oneshot", a, b, sketchopt.Options{StandardErrors: true, Method: sketchopt.OneShot{}})
	for _, other := range []problem{lasso, minimizing(rowLoss(huber)), projecting(1)} {
		other.refused(t, "has no likelihood", a, b, sketchopt.Options{StandardErrors: true})
	}
}

func TestQualityLeavesOutThePenalty(t *testing.T) {
	for _, shape := range [][2]int{{200, 5}, {12, 30}} {
		a, b := noisy(shape[0], shape[1])
		opts := sketchopt.Options{Lambda: 30, Intercept: true, Weights: someWeights(len(b))}
		for _, res := range []*sketchopt.Result{solve(t, a, b, opts), lasso.solve(t, a, b, opts)} {
			fitted, _ := res.Predict(a)
			nearEach(t, "R²", []float64{res.RSquared}, []float64{stat.RSquaredFrom(fitted, b, opts.Weights)}, 1e-11)
		}

		a, labels := overlapping(shape[0], shape[1])
		res, want := logistic.solve(t, a, labels, opts), 0.0
		p, _ := res.Probabilities(a)
		for i, w := range opts.Weights {
			want -= 2 * w * math.Log(1-math.Abs(labels[i]-p[i]))
		}
		nearEach(t, "deviance", []float64{res.Deviance}, []float64{want}, 1e-11)
	}
}

func TestStatisticsAtExtremeScales(t *testing.T) {
	cols, b, _ := smallTable()
	a, opts := columns(cols...), sketchopt.Options{Intercept: true, StandardErrors: true}
	plain := solve(t, a, b, opts)
	for scale, rSquared := range map[float64]float64{1e150: plain.RSquared, 1e-150: plain.RSquared, 1e200: math.NaN(), 1e-200: math.NaN()} {
		var scaled mat.Dense
		scaled.Scale(scale, a)
		res, want := solve(t, &scaled, floats.ScaleTo(make([]float64, len(b)), scale, b), opts), standardErrors(plain)
		want[len(cols)] *= scale
		nearEach(t, fmt.Sprint(scale), append(standardErrors(res), res.RSquared), append(want, rSquared), 1e-12)
	}
}

func TestAConstantTargetHasNoRSquared(t *testing.T) {
	for _, rows := range []int{7, 100, 3001} {
		a, _ := noisy(rows, 3)
		for _, weights := range [][]float64{nil, generate(rows, func(i int) float64 { return 1e9 / float64(i+3) })} {
			for _, value := range []float64{0, 0.1, 1e9 / 7} {
				b, opts := slices.Repeat([]float64{value}, rows), sketchopt.Options{Lambda: 1, Intercept: true, Weights: weights}
				nearEach(t, "R²", []float64{solve(t, a, b, opts).RSquared, lasso.solve(t, a, b, opts).RSquared}, []float64{math.NaN(), math.NaN()}, 0)
			}
		}
	}
}
