package s3_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/dataset/s3"
)

func ExampleDefault() {
	storage := s3.Default(s3.Options{CacheBytes: 1 << 30})
	source, err := dataset.Open(context.Background(), []string{"s3://sales/2025"}, dataset.SourceOptions{Storage: storage})
	if err != nil {
		log.Fatal(err)
	}
	for _, part := range source.Parts() {
		fmt.Println(part.Name, part.Rows)
	}
	if err := source.Close(); err != nil {
		log.Fatal(err)
	}
}
