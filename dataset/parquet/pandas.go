package parquet

import (
	"encoding/json"
	"regexp"
)

var unnamedIndex = regexp.MustCompile(`^__index_level_\d+__$`)

// pandasIndices returns what pandas' note lists as the index: the name of a column, or an object
// for a range that is not stored.
func pandasIndices(note string) []any {
	var frame struct {
		Indices []any `json:"index_columns"`
	}
	_ = json.Unmarshal([]byte(note), &frame) // any other note marks no index
	return frame.Indices
}
