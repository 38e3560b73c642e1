// Package s3 reads Amazon S3, and servers like it, for package dataset.
//
// Given a [Storage], package dataset accepts s3://bucket/key in place of a path, and a prefix
// in place of a folder. [Default] uses the AWS SDK's usual credentials, region and
// endpoint, and [New] a client of your own. A program that does not import this package has no
// AWS code.
//
// Objects are read by ranges, so they need not fit in memory. A solver reads its rows many times:
// if they do fit, raise Options.CacheBytes, so that later passes come from memory.
//
// It needs the permission s3:GetObject, and s3:ListBucket to list a prefix.
package s3
