package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/bench/internal/peer"
)

type kernelReport struct {
	Machine machine        `json:"machine"`
	Peers   []peer.Hello   `json:"peers"`
	Results []kernelResult `json:"results"`
}

type kernelResult struct {
	Name string    `json:"name"`
	Task peer.Task `json:"task"`
	// Unit is that of the rates.
	Unit  string  `json:"unit"`
	Limit score   `json:"limit"`
	Tried []score `json:"contenders"`
}

type score struct {
	timing
	Rate float64 `json:"rate"`
	// Share is the limit's time over this one, and Ratio this one over ours.
	Share float64 `json:"share"`
	Ratio float64 `json:"ratio"`
}

// newKernelResult takes the timings of the limit, of ours, and of the rest.
func newKernelResult(c kernelCase, timings []timing) kernelResult {
	scores := make([]score, len(timings))
	for i, t := range timings {
		scores[i] = score{timing: t, Rate: c.work / t.Seconds, Share: timings[0].Seconds / t.Seconds, Ratio: t.Seconds / timings[1].Seconds}
	}
	return kernelResult{Name: c.name, Task: c.task, Unit: c.unit, Limit: scores[0], Tried: scores[1:]}
}

func (r kernelReport) String() string {
	var text strings.Builder
	fmt.Fprintln(&text, r.Machine)
	for _, p := range r.Peers {
		fmt.Fprintf(&text, "%s: %s\n", p.Name, p.Version)
	}
	text.WriteString("\nkernel\tby\ttime\trate\tshare of limit\ttime/ours\n")
	for _, result := range r.Results {
		name := result.Name
		for _, s := range result.Tried {
			share := fmt.Sprintf("%.0f%%", 100*s.Share)
			if result.Unit == "GB/s" {
				share += fmt.Sprintf(" (%.2f reads)", 1/s.Share)
			}
			each := duration(s.Seconds / float64(max(1, result.Task.Repeats)))
			fmt.Fprintf(&text, "%s\t%s\t%s\t%.1f %s\t%s\t%.2f\n", name, s.Name, each, s.Rate, result.Unit, share, s.Ratio)
			name = ""
		}
	}
	return text.String()
}

func (r kernelReport) draw(path string) error {
	var chart speedChart
	for _, result := range slices.Backward(r.Results) {
		// A few lengths stand for the transform's many.
		if n := result.Task.Cols; result.Task.Kernel == "fwht" && len(r.Results) > 20 && n != 1<<8 && n != 1<<14 && n != 1<<20 {
			continue
		}
		chart.addLine(result.Name)
		for _, s := range result.Tried {
			if s.Name != oursShifted {
				chart.mark(s.Name, s.Ratio)
			}
		}
	}
	return chart.draw(path, r.Machine)
}
