// Command sketchopt-lambda is a worker that runs as an AWS Lambda function. Build it under the
// name bootstrap; docs/lambda.md says how to deploy it.
//
// Its environment must set one or both of these:
//
//	SKETCHOPT_ROOTS  the s3:// prefixes or objects that it may read, separated by commas
//	SKETCHOPT_STAGE  the s3:// prefix under which solvers stage rows and large messages
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/aws/aws-lambda-go/lambdacontext"
	"github.com/aws/aws-sdk-go-v2/config"
	awss3 "github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/averaging/lambda"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/dataset/s3"
)

const rootsVariable, stageVariable = "SKETCHOPT_ROOTS", "SKETCHOPT_STAGE"

func main() {
	log.SetFlags(0)
	log.SetPrefix("sketchopt-lambda: ")
	log.Fatal(serve())
}

func serve() error {
	roots, err := parseRoots(os.Getenv(rootsVariable))
	if err != nil {
		return err
	}
	stage := os.Getenv(stageVariable)
	if len(roots) == 0 && stage == "" {
		return errors.New("it may read nothing: set " + rootsVariable + " or " + stageVariable + " to s3://bucket/prefix")
	}
	settings, err := config.LoadDefaultConfig(context.Background())
	if err != nil {
		return fmt.Errorf("loading the AWS configuration: %w", err)
	}
	// Servers other than AWS's expect the bucket in the path.
	client := awss3.NewFromConfig(settings, func(o *awss3.Options) { o.UsePathStyle = o.BaseEndpoint != nil })

	opts := lambda.WorkerOptions{Staging: lambda.Staging{Prefix: stage, Client: client}}
	if len(roots) > 0 {
		// The last third is for staged rows, sketches and factors.
		third := int64(lambdacontext.MemoryLimitInMB) << 20 / 3
		opts.Opener, err = dataset.Under(roots, dataset.OpenerOptions{Storage: s3.New(client, s3.Options{CacheBytes: third}), Memory: third})
		if err != nil {
			return fmt.Errorf("%s: %w", rootsVariable, err)
		}
	}
	return lambda.Serve(opts)
}

func parseRoots(list string) (roots []string, err error) {
	for root := range strings.SplitSeq(list, ",") {
		root = strings.TrimSpace(root)
		switch {
		case strings.HasPrefix(root, "s3://"):
			roots = append(roots, root)
		case root != "":
			return nil, fmt.Errorf("%s: %q does not start with s3://", rootsVariable, root)
		}
	}
	return roots, nil
}
