package main

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// An svdReport is the result of svd. Its JSON fields are a promise to users.
type svdReport struct {
	Center         bool      `json:"center"`
	Rows           int       `json:"rows"`
	DroppedRows    int       `json:"dropped_rows"`
	Features       []string  `json:"features"`
	Means          []float64 `json:"means,omitempty"`
	SingularValues []float64 `json:"singular_values"`
	Variance       []number  `json:"explained_variance"`
	Ratio          []float64 `json:"explained_variance_ratio"`
	Residual       float64   `json:"residual"`
	Iterations     int       `json:"iterations"`
	Warnings       []string  `json:"warnings"`
	Seconds        seconds   `json:"seconds"`
}

func newSVDReport(res *sketchopt.Decomposition, in *input, took seconds) svdReport {
	rows, _ := in.rows.Dims()
	r := svdReport{
		Center: res.Means != nil, Rows: rows, DroppedRows: in.Incomplete, Features: in.features, Means: res.Means,
		SingularValues: res.Values, Ratio: res.ExplainedVarianceRatio, Residual: res.Residual, Iterations: res.Iterations,
		Warnings: append([]string{}, in.Warnings...), Seconds: took,
	}
	for _, variance := range res.ExplainedVariance {
		r.Variance = append(r.Variance, number(variance))
	}
	return r
}

func (r svdReport) String() string {
	var b strings.Builder
	what, about := "SVD", "mean square"
	if r.Center {
		what, about = "PCA", "variance"
	}
	fmt.Fprintf(&b, "%s of %s and %s\n\n", what, fault.Count(r.Rows, "row"), fault.Count(len(r.Features), "feature"))
	table, total := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight), 0.0
	_, _ = fmt.Fprintf(table, "component\tsingular value\t%s\tshare\tcumulative\t\n", about)
	for j, value := range r.SingularValues {
		total += r.Ratio[j]
		_, _ = fmt.Fprintf(table, "%d\t%.8g\t%.6g\t%.2f%%\t%.2f%%\t\n", j+1, value, r.Variance[j], 100*r.Ratio[j], 100*total)
	}
	_ = table.Flush() // a Builder cannot fail
	fmt.Fprintf(&b, "\nstatus  converged in %s, to a residual of %.1g\n", fault.Count(r.Iterations, "round"), r.Residual)
	fmt.Fprintf(&b, "time    %.3f s to read, %.3f s to solve\n", r.Seconds.Read, r.Seconds.Solve)
	return b.String()
}
