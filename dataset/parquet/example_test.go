package parquet_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	_ "github.com/sketchopt/sketchopt/dataset/parquet"
)

func Example() {
	table, err := dataset.Read(context.Background(), "testdata/pandas.parquet", dataset.Options{NoTarget: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Schema.Columns, mat.Col(nil, 0, table.Features))
	// Output: [x] [1.5 2.5 4]
}
