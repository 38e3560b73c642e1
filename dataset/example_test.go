package dataset_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/linalg"
)

func ExampleRead() {
	file := strings.NewReader(`id;size;colour;sold
a7;1,5;red;yes
b2;2,0;blue;no
c9;;red;no
`)
	table, err := dataset.Read(context.Background(), "-", dataset.Options{
		Stdin: file, Drop: []string{"id"}, Categorical: []string{"colour"}, TwoClasses: true, DropIncomplete: true,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Schema.Features())
	fmt.Println(mat.Formatted(table.Features))
	fmt.Println(table.Targets, "of", table.Schema.Labels, "and", table.Incomplete, "dropped")
	// Output:
	// [size colour=blue colour=red]
	// ⎡1.5    0    1⎤
	// ⎣  2    1    0⎦
	// [1 0] of [no yes] and 1 dropped
}

func ExampleOpen() {
	ctx := context.Background()
	source, err := dataset.Open(ctx, []string{"testdata/months"}, dataset.Options{Target: "sales"})
	if err != nil {
		log.Fatal(err)
	}
	defer source.Close() //nolint:errcheck // it is only read
	res, err := sketchopt.Fit(ctx, source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Intercept: true})
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Printf("%s %.2f\n", source.Summary().Schema.Features(), res.X)
	// Output: [price rain] [-15.29 0.23]
}

// A model's schema reads new files as the old ones were read.
func ExampleStream() {
	model := sketchopt.Model{
		Kind:   sketchopt.LeastSquaresModel,
		Schema: linalg.Schema{Columns: []string{"size", "colour"}, Levels: map[string][]string{"colour": {"blue", "red"}}},
		X:      []float64{2, 10, 20},
	}
	opts := dataset.Options{Stdin: strings.NewReader("Colour,id,Size\nred,a7,1\nblue,b2,3\n"), Schema: &model.Schema, NoTarget: true, Keep: []string{"id"}}
	_, err := dataset.Stream(context.Background(), []string{"-"}, opts, func(b dataset.Batch) error {
		predictions, err := model.Predict(b.Features)
		fmt.Println(b.Kept[0], predictions)
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: [a7 b2] [22 16]
}

func ExampleUnder() {
	ctx := context.Background()
	source, err := dataset.Open(ctx, []string{"testdata/months"}, dataset.Options{Lazy: true})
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
