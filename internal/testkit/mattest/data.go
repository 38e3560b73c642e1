package mattest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

// DataPath returns the path of a file in the folder of real data that SKETCHOPT_DATA
// names. It skips the test if there is no such variable.
func DataPath(t testing.TB, name string) string {
	dir := os.Getenv("SKETCHOPT_DATA")
	if dir == "" {
		t.Skip("SKETCHOPT_DATA is not set")
	}
	return filepath.Join(dir, name)
}

// DataJSON decodes a file of real data.
func DataJSON[T any](t testing.TB, name string) (value T) {
	text, err := os.ReadFile(DataPath(t, name))
	if err == nil {
		err = json.Unmarshal(text, &value)
	}
	if err != nil {
		t.Fatal(err)
	}
	return value
}
