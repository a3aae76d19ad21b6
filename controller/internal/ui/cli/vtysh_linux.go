package cli

import (
	"context"
	"errors"
	"io/fs"
	"net"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

// vtyshCommand is what riplab does when a node runs it under the name vtysh.
// It has those of vtysh's flags that labs use.
func (a *app) vtyshCommand() *cobra.Command {
	var lines []string
	var file string
	var boots, writes bool
	cmd := &cobra.Command{
		Use: linux.Vtysh, Short: "Type at the console of this node's riplab router", Args: cobra.NoArgs,
		SilenceUsage: true, SilenceErrors: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			conn, err := grpc.NewClient("passthrough:///console",
				grpc.WithTransportCredentials(insecure.NewCredentials()),
				grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
					return new(net.Dialer).DialContext(ctx, "unix", linux.ConsoleSocket)
				}))
			if err != nil {
				return err
			}
			defer conn.Close()
			if boots {
				file = topology.FRRIntegratedFile
			}
			if file != "" {
				text, err := textfile.Read(file)
				if err != nil && (!boots || !errors.Is(err, fs.ErrNotExist)) {
					return err
				}
				lines = append([]string{"configure terminal", text, "end"}, lines...)
			}
			if writes {
				lines = append(lines, "write")
			}
			if len(lines) == 0 {
				return a.openConsole(cmd.Context(), pb.NewLabClient(conn), "")
			}
			return a.typeTexts(cmd.Context(), pb.NewLabClient(conn), "", lines...)
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVarP(&lines, "command", "c", nil, "type this `LINE`; may be repeated")
	flags.StringVarP(&file, "inputfile", "f", "", "type the configuration in this `FILE`")
	flags.BoolVarP(&boots, "boot", "b", false, "type the configuration in "+topology.FRRIntegratedFile)
	flags.BoolVarP(&writes, "writeconfig", "w", false, "type write")
	flags.StringP("daemon", "d", "", "has no effect, since the router is one daemon")
	return cmd
}
