package main

import (
	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/dataset/s3"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/linalg"
)

type workerCommand struct {
	on     string
	roots  []string
	config launch.WorkerConfig
}

func newWorkerCommand() *cobra.Command {
	w := &workerCommand{}
	cmd := &cobra.Command{
		Use:   "worker --on nats://HOST:PORT [flags]",
		Short: "Work for the solves that use a NATS server",
		Long: `Worker joins a NATS server, and works for any solve there until it is interrupted. It reads
only files under its roots, by the absolute paths that they have where the solve began.`,
		Example: `  sketchopt worker --on nats://head:4222 --root /data --root s3://bucket/train`,
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return w.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&w.on, "on", "", "join the server at `URL`")
	flags.StringArrayVar(&w.roots, "root", nil, "read under `PATH`: a folder, a file or an s3:// prefix; repeat it for more (default none)")
	flags.IntVar(&w.config.Threads, "threads", 0, threadsUsage)
	addSections(cmd, accessFlags(&w.config.Access))
	return cmd
}

func (w *workerCommand) run(cmd *cobra.Command) (err error) {
	c := w.config
	if w.on == "" {
		return badFlag("on", "is needed")
	}
	if err := limitThreads(c.Threads); err != nil {
		return err
	}
	c.Opener, err = openerOf(w.roots)
	if err != nil {
		return err
	}
	c.Access, c.Log = withToken(c.Access, w.on), logger(cmd)
	return launch.Work(cmd.Context(), w.on, c)
}

func openerOf(roots []string) (linalg.Opener, error) {
	if len(roots) == 0 {
		return nil, nil
	}
	return dataset.Under(roots, dataset.OpenerOptions{Storage: s3.Default(s3.Options{})})
}
