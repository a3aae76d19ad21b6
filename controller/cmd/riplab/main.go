// Command riplab starts labs of real RIP routers, and commands them.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/riplab/riplab/controller/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	code := cli.Main(ctx, os.Args[1:])
	stop()
	os.Exit(code)
}
