package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

// A section is one question about the pools, or about files.
type section struct {
	name string
	// method tells the reader what the figures mean.
	method string
	run    func(*trial) error
}

func (s section) String() string { return s.name }

func poolsCommand() *cobra.Command {
	return new(session).sectionsCommand("pools", "Hold processes, NATS and files larger than the heap to their targets",
		section{"overhead", overheadMethod, runOverhead},
		section{"loading", loadingMethod, runLoading},
		section{"stragglers", stragglersMethod, runStragglers},
		section{"out-of-core", outOfCoreMethod, runOutOfCore},
		section{"hundred", hundredMethod, runHundred},
		section{"traffic", trafficMethod, runTraffic},
	)
}

func filesCommand() *cobra.Command {
	var s session
	cmd := s.sectionsCommand("files", "Time the reading of CSV beside pandas, of a table larger than the heap, and of many small files",
		section{"csv", csvMethod, runCSV},
		section{"large-csv", largeCSVMethod, runLargeCSV},
		section{"folders", foldersMethod, runFolders},
	)
	cmd.Flags().StringVar(&s.python, "python", "python3", "a Python that has pandas and pyarrow")
	return cmd
}

// sectionsCommand runs sections, and prints the results of each as it ends.
func (s *session) sectionsCommand(name, short string, sections ...section) *cobra.Command {
	cmd := s.raceCommand(name, short, 5, func() error { return s.runSections(sections...) })
	cmd.Flags().StringVar(&s.only, "only", "", fmt.Sprint("run only the sections that match this regular expression, of ", sections))
	return cmd
}

func (s *session) runSections(all ...section) error {
	sections, err := matching(s.only, "section", all)
	if err != nil {
		return err
	}
	report := sectionReport{Machine: thisMachine(), Shrink: s.shrink}
	if err := s.print(fmt.Sprintf("%s\n%s", report.Machine, shrinkNotice(s.shrink))); err != nil {
		return err
	}
	for _, section := range sections {
		t := &trial{s, sectionResult{Name: section.name, Method: section.method}}
		if err := s.inWorkspace(func() error { return section.run(t) }); err != nil {
			return fmt.Errorf("%s: %w", section, err)
		}
		if err := s.print(t.result.String()); err != nil {
			return err
		}
		report.Sections = append(report.Sections, t.result)
	}
	return s.save(report)
}

type sectionReport struct {
	Machine  machine         `json:"machine"`
	Shrink   int             `json:"shrink"`
	Sections []sectionResult `json:"sections"`
}

type sectionResult struct {
	Name    string        `json:"name"`
	Method  string        `json:"method"`
	Races   []matchResult `json:"races,omitempty"`
	Traffic []traffic     `json:"traffic,omitempty"`
}

func (r sectionResult) String() string {
	text := fmt.Sprintf("\n== %s ==\n%s\n", r.Name, r.Method)
	if r.Races != nil {
		text += matchTables(r.Races, "first")
	}
	if r.Traffic != nil {
		text += trafficTable(r.Traffic)
	}
	return text
}
