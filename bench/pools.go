package main

import "github.com/spf13/cobra"

func poolsCommand() *cobra.Command {
	return new(session).sectionsCommand("pools", "Hold processes, NATS and files larger than the heap to their targets",
		section{"overhead", overheadMethod, runOverhead},
		section{"loading", loadingMethod, runLoading},
		section{"stragglers", stragglersMethod, runStragglers},
		section{"out-of-core", outOfCoreMethod, runOutOfCore},
		section{"hundred", hundredMethod, runHundred},
		section{"traffic", trafficMethod, runTraffic},
	)
}
