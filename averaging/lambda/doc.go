// Package lambda runs a solver's workers as invocations of an AWS Lambda function.
//
// There are two sides. The function is a program that calls [Serve]; cmd/sketchopt-lambda is a
// ready-made one, and you need your own only for a loss, sketch or correction of your own. The
// solver stays outside Lambda, and is given a [Pool]:
//
//	pool, err := lambda.NewPool(awslambda.NewFromConfig(config), "sketchopt", lambda.Options{})
//	...
//	res, err := sketchopt.Fit(ctx, rows, problem, sketchopt.Options{Pool: pool, Workers: 100})
//
// docs/lambda.md says how to deploy the function. This package has run on AWS's runtime
// interface emulator with a local S3 server, and not on AWS itself.
//
// # Rows
//
// Lambda sends a call to any instance, so no instance can be given rows to keep. Each reads what
// a request needs from S3, and what it keeps is only a cache. Either the rows are files in S3,
// opened with the dataset package, or the pool has a [Staging] prefix, to which it uploads rows
// held in memory for the length of a solve.
//
// # Limits
//
// An invocation carries 4.7 MB each way, which base64 expands to Lambda's limit of 6 MB. A larger
// message goes through the staging prefix. Without one, a larger request is an error, and a larger
// reply comes in pieces, for each of which an instance may have to compute it again.
//
// The function stops shortly before its timeout, and that ends the solve: use more workers, each
// with a shard, or raise the timeout. A missing function or denied access also ends the solve.
// These three errors match sketchopt.ErrInput. Throttling ends it too, if no call gets through
// for Options.Patience. After a crash, or no answer within Options.Timeout, the solver tries again.
package lambda
