package dataset_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// A shelf is a Storage that has contents by their names.
type shelf map[string]string

func (s shelf) Stat(_ context.Context, name string) (dataset.Object, error) {
	content, ok := s[name]
	if !ok {
		return dataset.Object{}, fs.ErrNotExist
	}
	return dataset.Object{Name: name, Size: int64(len(content)), Version: content}, nil
}

func (s shelf) List(ctx context.Context, prefix string) (objects []dataset.Object, _ error) {
	for name := range s {
		rest, ok := strings.CutPrefix(name, prefix)
		object, _ := s.Stat(ctx, name)
		if folder, _, isDeeper := strings.Cut(rest, "/"); isDeeper {
			object = dataset.Object{Name: prefix + folder + "/"}
		}
		if ok && !slices.Contains(objects, object) {
			objects = append(objects, object)
		}
	}
	return objects, nil
}

func (s shelf) ReadAt(_ context.Context, object dataset.Object, dst []byte, offset int64) error {
	copy(dst, s[object.Name][offset:])
	return nil
}

// A site is files in a local folder, or under a prefix.
type site struct {
	*testing.T
	top     string
	storage shelf
}

// atBothSites takes names and contents in turn.
func atBothSites(t *testing.T, files []string, test func(site)) {
	t.Helper()
	stored := site{t, "s3://b/top", shelf{}}
	for pair := range slices.Chunk(files, 2) {
		stored.storage[stored.top+"/"+pair[0]] = pair[1]
	}
	test(site{t, folderOf(t, files...), nil})
	test(stored)
}

// place returns full paths, and options with full paths.
func (s site) place(paths string, opts options) (full []string, _ options) {
	for _, path := range words(paths) {
		full = append(full, strings.TrimSuffix(s.top+"/"+path, "/."))
	}
	opts.Storage = s.storage
	if opts.TargetFiles != nil {
		opts.TargetFiles, _ = s.place(strings.Join(opts.TargetFiles, " "), options{})
	}
	return full, opts
}

// gives checks the rows as Open has them, and as a worker reads them.
func (s site) gives(paths string, opts options, want linalg.RowBlock) dataset.Summary {
	s.Helper()
	full, opts := s.place(paths, opts)
	source := open(s.T, opts, full...)
	gives(s.T, source, want, 0, 0, len(want.Targets))
	opener, err := dataset.Under([]string{s.top}, dataset.OpenerOptions{Storage: s.storage})
	must(s.T, err)
	first := 0
	for _, part := range source.Parts() {
		rows, err := opener.Open(s.Context(), part)
		must(s.T, err)
		gives(s.T, rows, want, first, 0, part.Rows)
		first += part.Rows
	}
	if first != len(want.Targets) {
		s.Errorf("%s: got %d rows, want %d", full, first, len(want.Targets))
	}
	return source.Summary()
}

func (s site) refuses(paths string, opts options, want ...string) {
	s.Helper()
	full, opts := s.place(paths, opts)
	_, err := dataset.Open(s.Context(), full, opts)
	fails(s.T, err, fault.ErrInput, want...)
}

const firstPart, secondPart = "x,y\n1,2\n", "x,y\n3,4\n"

var bothParts = rows(1, 1, 2, 3, 4)

func TestOnlyMarkersAreLeftOutWithNoWord(t *testing.T) {
	atBothSites(t, []string{
		"2020.csv", firstPart, "_2021.csv", secondPart, "_SUCCESS", "{}", "._SUCCESS.crc", "?", "2020.csv.crc", "?", "._2020.csv", "?", ".DS_Store", "?",
		"_metadata", "PAR1", "_common_metadata", "PAR1", "_started_12", "", "_committed_12", `{"added":["2020.csv"],"removed":[]}`,
		"d_$folder$", "", ".ipynb_checkpoints/2020-checkpoint.csv", firstPart,
	}, func(s site) { warns(t, s.gives(".", options{}, bothParts), "") })
}

func TestWhatIsPlainlyNotDataGetsAWarning(t *testing.T) {
	for name, content := range map[string]string{
		"README": "Hello", "LICENSE.txt": "Free", "plot.png": "?", "fit.py": "pass", "Makefile": "all:", "b.csv~": secondPart, ".old.csv": secondPart,
		"model.json": "{\n  \"coef\": [\n    1\n  ]\n}\n", "fitted.out": `{"coef":[1]}`, "metadata/a.yaml": "a: 1",
	} {
		atBothSites(t, []string{"a.csv", firstPart, "b.csv", secondPart, name, content}, func(s site) {
			warns(t, s.gives(".", options{}, bothParts), "not data: "+strings.Split(name, "/")[0])
		})
	}
}

func TestWhatMayBeDataStopsTheReading(t *testing.T) {
	for name, content := range map[string]string{
		"part-0.orc": "ORC", "data.xlsx": "PK\x03\x04", "more.jsonl": `{"x":1}`, "rows.json": `[{"x":1}]`, "lines.json": "{\"x\":1}\n{\"x\":2}\n",
		"part-1.json": `{"x":1}`, "c.csv.xz": "?", "c.csv.1": firstPart, "old/c.csv": firstPart, "_tmp/deep/c.csv": firstPart, "2022/c.csv": firstPart,
		"year=2022/c.csv": firstPart,
	} {
		atBothSites(t, []string{"a.csv", firstPart, "b.csv", secondPart, name, content}, func(s site) {
			s.refuses(".", options{}, name, "name the files")
			s.gives("a.csv b.csv", options{}, bothParts)
		})
	}
}

func TestOnlyDatedSubfoldersAreRead(t *testing.T) {
	atBothSites(t, []string{"log/2021/12/a.csv", firstPart, "log/2022/01/a.csv", secondPart, "sets/train/a.csv", firstPart, "sets/test/a.csv", secondPart}, func(s site) {
		s.gives("log", options{}, bothParts)
		s.refuses("sets", options{}, "the subfolder test has data")
		s.gives("sets/train sets/test", options{}, bothParts)
	})
}

func TestLinkBackUpIsNotFollowed(t *testing.T) {
	dir := folderOf(t, "k=1/a.csv", firstPart)
	if err := os.Symlink(dir, filepath.Join(dir, "k=1", "up")); err != nil {
		t.Skip(err)
	}
	givesAll(t, open(t, options{}, dir), rows(2, 1, 1, 2))
}

func TestUnfinishedAndReplacedJobs(t *testing.T) {
	const old, newer = "part-00000-tid-7-a-c000.csv", "part-00000-tid-8-b-c000.csv"
	atBothSites(t, []string{
		"spark/part-0.csv", firstPart, "spark/_temporary/0/part-1.csv", secondPart,
		"failed/" + old, firstPart, "failed/_started_7", "",
		"again/" + old, secondPart, "again/_started_7", "", "again/_committed_7", `{"added":["` + old + `"],"removed":[]}`,
		"again/" + newer, firstPart, "again/_started_8", "", "again/_committed_8", `{"added":["` + newer + `"],"removed":["` + old + `"]}`,
	}, func(s site) {
		s.refuses("spark", options{}, "_temporary shows that a job has not finished")
		s.refuses("failed", options{}, old+" is from a job that has not finished")
		s.gives("again", options{}, rows(1, 1, 2))
	})
}

func TestTablesWithLogsAreRefusedByName(t *testing.T) {
	for log, name := range map[string]string{
		"_delta_log/00000000000000000000.json": "Delta Lake", "metadata/00001-a.metadata.json": "Iceberg",
		".hoodie/hoodie.properties": "Hudi", "_spark_metadata/0": "Spark stream",
	} {
		atBothSites(t, []string{"t/" + log, "{}", "t/data/k=1/a", firstPart, "t/data/k=1/b", secondPart, "u/a", firstPart}, func(s site) {
			for _, paths := range []string{".", "t", "t/data", "t/data/k=1", "t/data/k=1/a t/data/k=1/b"} {
				s.refuses(paths, options{}, name, "export its live rows")
			}
			s.gives("t/data/k=1/a", options{}, rows(1, 1, 2))
			s.gives("u", options{}, rows(1, 1, 2))
		})
	}
}

func TestCopiesAreNotCountedTwice(t *testing.T) {
	for name, content := range map[string]string{"d.csv.gz": string(gzipped(t, []byte(firstPart))), "d.tsv": "x\ty\n1\t2\n", "d (1).csv": firstPart} {
		atBothSites(t, []string{"d.csv", firstPart, name, content}, func(s site) {
			s.refuses(".", options{}, "d.csv", name, "count twice")
			_, err := dataset.Open(t.Context(), []string{s.top + "/d.csv", s.top + "/" + name}, options{Storage: s.storage})
			fails(t, err, fault.ErrInput, "count twice")
		})
	}
	atBothSites(t, []string{"a/d (1).csv", firstPart, "a/d.csv", secondPart, "b/d.csv", firstPart, "b/d.txt", secondPart + "5,6\n"}, func(s site) {
		s.gives("a", options{}, bothParts)
		s.gives("b/d.csv b/d.txt", options{}, rows(1, 1, 2, 3, 4, 5, 6))
	})
}

func TestEmptyPartsAreLeftOut(t *testing.T) {
	for name, content := range map[string]string{"part-0.csv": "", "part-0.parquet": "", "part-0.csv.gz": string(gzipped(t, nil))} {
		atBothSites(t, []string{"d/" + name, content, "d/part-1.csv", firstPart, "d/part-2.csv", secondPart, "none/part-0.csv", ""}, func(s site) {
			warns(t, s.gives("d", options{}, bothParts), name)
			s.gives("d/"+name+" d/part-1.csv d/part-2.csv", options{}, bothParts)
			s.refuses("none", options{}, "has no rows")
		})
	}
}

func TestPartitionsAreColumns(t *testing.T) {
	atBothSites(t, []string{
		"d/year=2021/a%20b=5%/p.csv", "x,y\n1,2\n3,4\n", "d/year=2021/a%20b=x%3Dy/p.csv", "y,x\n6,5\n",
		"d/year=2022/a%20b=5%/p.csv", ",x,y\nr,7,8\n", "d/year=__HIVE_DEFAULT_PARTITION__/a%20b=5%/p.csv", "x,y\n9,9\n",
	}, func(s site) {
		opts := options{Categorical: []string{"a b"}}
		s.refuses("d", opts, `the folder "year=__HIVE_DEFAULT_PARTITION__"`, "missing", "DropIncomplete")
		opts.DropIncomplete = true
		sum := s.gives("d", opts, rows(4, 1, 2021, 1, 0, 2, 3, 2021, 1, 0, 4, 5, 2021, 0, 1, 6, 7, 2022, 1, 0, 8))
		if got := sum.Schema.Features(); !slices.Equal(got, []string{"x", "year", "a b=5%", "a b=x=y"}) || sum.Schema.Target != "y" || sum.Incomplete != 1 {
			t.Errorf("got %+v", sum)
		}
		s.gives("d", options{Columns: words("x"), Target: "year", DropIncomplete: true, Missing: words("2022")}, rows(1, 1, 2021, 3, 2021, 5, 2021))

		// One partition has the columns above it only if they are wanted.
		s.gives("d/year=2022/a%20b=5%", options{}, rows(1, 7, 8))
		for _, path := range words("d/year=2022 d/year=2022/a%20b=5%/p.csv") {
			s.gives(path, options{Schema: &sum.Schema}, rows(4, 7, 2022, 1, 0, 8))
		}

		var kept [][]string
		paths, opts := s.place("d/year=2022", options{Columns: words("year"), NoTarget: true, Keep: []string{"a b", "index"}})
		_, err := dataset.Stream(t.Context(), paths, opts, func(b dataset.Batch) error {
			kept = b.Kept
			return nil
		})
		if err != nil || fmt.Sprint(kept) != "[[5%] [r]]" {
			t.Errorf("kept %q: %v", kept, err)
		}
	})
}

func TestPartitionsOfOtherFiles(t *testing.T) {
	atBothSites(t, []string{
		"bare/on=false/p.csv", "1,2\n", "bare/on=true/p.npy", string(mattest.NPY(rows(2, 3, 4, 0).Features)),
		"both/x=1/p.csv", firstPart, "both/x=3/p.csv", secondPart,
		"sparse/k=1/p.svm", "2 1:1\n", "sparse/k=2/p.svm", "4 1:3\n",
	}, func(s site) {
		s.gives("bare", options{}, rows(2, 1, 0, 2, 3, 1, 4))
		s.gives("both", options{}, bothParts)
		s.refuses("sparse", options{}, "is sparse", "name the folders")
		s.gives("sparse/k=1 sparse/k=2", options{}, bothParts)
	})
}

func TestFoldersArePairedByTheirNumbersOrNotAtAll(t *testing.T) {
	var files []string
	for k := 1; k <= 12; k++ {
		feature, target := fmt.Sprintln(k), fmt.Sprintln(-k)
		files = append(files, fmt.Sprintf("x/x%d.csv", k), feature, fmt.Sprintf("y/y%02d.csv", k), target, fmt.Sprintf("from0/y%d.csv", k-1), target,
			fmt.Sprintf("letters/%c.csv", 'a'+k), target)
	}
	var want []float64
	for _, k := range []float64{1, 10, 11, 12, 2, 3, 4, 5, 6, 7, 8, 9} {
		want = append(want, k, -k)
	}
	atBothSites(t, files, func(s site) {
		warns(t, s.gives("x", options{TargetFiles: words("y")}, rows(1, want...)), "")
		s.refuses("x", options{TargetFiles: words("from0")}, "named like", "x12.csv")
		s.refuses("x", options{TargetFiles: words("letters")}, "cannot be paired")
	})
}

func TestTargetsOfPartitions(t *testing.T) {
	atBothSites(t, []string{
		"x/k=1/p.csv", "1\n", "x/k=2/p.csv", "3\n", "x/y/k=01/q.csv", "2\n", "x/y/k=02/q.csv", "4\n", "z/k=1/p.csv", "1\n", "z/k=2/p.csv", "3\n", "y.csv", "2\n4\n",
	}, func(s site) {
		s.gives("x", options{TargetFiles: words("x/y")}, rows(2, 1, 1, 2, 3, 2, 4))
		s.refuses("z", options{TargetFiles: words("y.csv")}, "regroup rows", "name the files")
		s.gives("z/k=1/p.csv z/k=2/p.csv", options{TargetFiles: words("y.csv")}, bothParts)
	})
}

func TestMissingFileAndEmptyFolder(t *testing.T) {
	dir := t.TempDir()
	_, err := whole(t, filepath.Join(dir, "none.csv"), dataset.Options{})
	if !errors.Is(err, fs.ErrNotExist) || !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "none.csv") {
		t.Errorf("got %v", err)
	}
	_, err = whole(t, dir, dataset.Options{})
	fails(t, err, fault.ErrInput, "no data files")
}
