package lambda_test

import (
	"context"
	"fmt"
	"log"

	"github.com/aws/aws-sdk-go-v2/config"
	awslambda "github.com/aws/aws-sdk-go-v2/service/lambda"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging/lambda"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/dataset/s3"
)

// A hundred invocations each read a shard of the files under a prefix.
func Example() {
	ctx := context.Background()
	settings, err := config.LoadDefaultConfig(ctx)
	if err != nil {
		log.Fatal(err)
	}
	pool, err := lambda.NewPool(awslambda.NewFromConfig(settings), "sketchopt", lambda.Options{})
	if err != nil {
		log.Fatal(err)
	}
	rows, err := dataset.Open(ctx, []string{"s3://bucket/data/"}, dataset.Options{Storage: s3.Default(s3.Options{})})
	if err != nil {
		log.Fatal(err)
	}
	res, err := sketchopt.Fit(ctx, rows, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Pool: pool, Workers: 100, Shard: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.X)
}

// This is the main of a function that may read under one prefix.
func ExampleServe() {
	opener, err := dataset.Under([]string{"s3://bucket/data/"}, dataset.OpenerOptions{Storage: s3.Default(s3.Options{CacheBytes: 1 << 30})})
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(lambda.Serve(lambda.WorkerOptions{Opener: opener}))
}
