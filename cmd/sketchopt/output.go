package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/internal/base/atomicfile"
	"github.com/sketchopt/sketchopt/internal/cli/picture"
	"github.com/sketchopt/sketchopt/internal/ingest/format"
)

const jsonUsage = "print the result as one JSON object"

// printResult prints a command's result for people, or as JSON.
func printResult(cmd *cobra.Command, result fmt.Stringer, asJSON bool) error {
	return writeOutput(cmd, "-", func(w io.Writer) error {
		if !asJSON {
			_, err := io.WriteString(w, result.String())
			return err
		}
		return encodeJSON(w, result)
	})
}

// encodeJSON writes a value as one line.
func encodeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func isStdout(path string) bool { return path == "-" || path == "/dev/stdout" }

// writeOutput gives a file all that fill writes, or none of it. The path "-" is standard output.
func writeOutput(cmd *cobra.Command, path string, fill func(io.Writer) error) error {
	if !isStdout(path) {
		return atomicfile.Write(path, fill)
	}
	w := bufio.NewWriterSize(cmd.OutOrStdout(), 1<<16)
	failure := fill(w)
	// Even after a failure, the output must not end in the middle of a number.
	if err := w.Flush(); err != nil {
		return fmt.Errorf("writing the result: %w", err)
	}
	return failure
}

// checkOutput returns an error if a flag names a file that cannot be written, or that is among
// the inputs. It comes before the work, so that none is lost.
func checkOutput(cmd *cobra.Command, flag string, inputs ...string) error {
	switch path, _ := cmd.Flags().GetString(flag); {
	case !cmd.Flags().Changed(flag) || isStdout(path):
		return nil
	case path == "":
		return badFlag(flag, "is empty")
	case strings.HasPrefix(path, "s3://"):
		return badFlag(flag, "is %s, but only local files can be written", path)
	case slices.ContainsFunc(inputs, func(input string) bool { return isRead(path, input) }):
		return badFlag(flag, "would overwrite %s, which is an input", path)
	default:
		return atomicfile.Check(path)
	}
}

// sameFile reports whether two paths lead to one place, which need not exist yet.
func sameFile(a, b string) bool {
	resolve := func(path string) string {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			path = target
		}
		path, _ = filepath.Abs(path)
		folder, _ := filepath.EvalSymlinks(filepath.Dir(path))
		return filepath.Join(folder, filepath.Base(path))
	}
	return resolve(a) == resolve(b)
}

// checkSparesData refuses to put a model in the place of a table, as "fit -o *.csv" would.
func checkSparesData(path string) error {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 || extension(path) == "" || !format.IsNamedLikeData(path) {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if first, _ := bufio.NewReader(file).ReadByte(); first != '{' {
		return badFlag("output", "would overwrite %s, which is data and not a model", path)
	}
	return nil
}

// isRead reports whether the file at path is, by any name, an input or a table in that folder.
func isRead(path, input string) bool {
	file, err := os.Stat(path)
	if err != nil || !file.Mode().IsRegular() {
		return false
	}
	is := func(other os.FileInfo, err error) bool { return err == nil && os.SameFile(file, other) }
	if input == "-" {
		return is(os.Stdin.Stat())
	}
	if info, err := os.Stat(input); err != nil || !info.IsDir() {
		return is(info, err)
	}
	return holdsTable(input, file, map[string]bool{})
}

// holdsTable looks in subfolders too, as partitions are. It follows links, but to no folder that it has seen.
func holdsTable(folder string, table os.FileInfo, seen map[string]bool) bool {
	folder, err := filepath.EvalSymlinks(folder)
	if err != nil || seen[folder] {
		return false
	}
	seen[folder] = true
	entries, _ := os.ReadDir(folder)
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		path, ext := filepath.Join(folder, entry.Name()), extension(entry.Name())
		switch info, err := os.Stat(path); {
		case err != nil:
			return false
		case info.IsDir():
			return !strings.HasPrefix(entry.Name(), ".") && holdsTable(path, table, seen)
		default:
			return ext != ".json" && !slices.Contains(picture.Extensions, ext) && os.SameFile(table, info)
		}
	})
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }
