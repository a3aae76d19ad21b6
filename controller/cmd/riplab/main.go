// Command riplab starts labs of real RIP routers, and commands them.
package main

import (
	"os"

	"github.com/riplab/riplab/controller/internal/ui/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
