package dataset_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/linalg"
)

func ExampleOpen() {
	ctx := context.Background()
	source, err := dataset.Open(ctx, []string{"testdata/months"}, dataset.Options{Target: "sales"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(source.Summary().Schema.Target, "from", source.Summary().Schema.Columns)

	// These rows lie in two files.
	err = source.Scan(ctx, 1, 4, func(b linalg.RowBlock) error {
		fmt.Println(b.Targets)
		return nil
	})
	if err = errors.Join(err, source.Close()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// sales from [price rain]
	// [31 18]
	// [24]
}

func ExampleUnder() {
	ctx := context.Background()
	source, err := dataset.Open(ctx, []string{"testdata/months"}, dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	opener, err := dataset.Under([]string{"testdata/months/01.csv"}, dataset.OpenerOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, part := range source.Parts() {
		_, err := opener.Open(ctx, part)
		fmt.Println(part.Rows, "rows, refused:", errors.Is(err, fs.ErrPermission))
	}
	// Output:
	// 3 rows, refused: false
	// 2 rows, refused: true
}
