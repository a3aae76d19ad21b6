package cli

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/frames"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

func (a *app) captureCommand() *cobra.Command {
	var file string
	var count uint
	cmd := &cobra.Command{
		Use: "capture A B", Short: "Print the packets on a link, or write them as pcapng", Args: command.Between(1, 2),
		Example: "  riplab capture A B\n  riplab capture A B -w link.pcapng\n" +
			"  riplab capture A B -w - | wireshark -k -i -",
		RunE: a.onLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			if file == "-" && a.Out.Terminal {
				return errors.New("pcapng is not for a terminal; pipe it to Wireshark, name a file, or leave -w out")
			}
			if err := packetCapture.mayReplace(file); err != nil {
				return err
			}
			stream, err := lab.Capture(ctx, &pb.CaptureRequest{Link: args, Count: uint32(min(count, math.MaxUint32))})
			if err != nil {
				return err
			}
			if header, _ := stream.Header(); header == nil {
				_, err = stream.Recv() // the reason, before any file is touched
				return err
			}
			write, closer, err := a.frameWriter(ctx, lab, file)
			if err != nil {
				return err
			}
			a.announceStream("Capturing")
			for seen := uint(0); err == nil && (count == 0 || seen < count); seen++ {
				var frame *pb.CaptureResponse
				frame, err = stream.Recv()
				if err == nil {
					err = write(frame)
				}
				if frame.GetMissed() > 0 {
					a.Log.Line("note: %s came too fast, and are missing", textfile.Count(frame.GetMissed(), "frame"))
				}
			}
			if command.Interrupted(err) {
				err = nil
			}
			return errors.Join(err, closer())
		}),
	}
	cmd.Flags().StringVarP(&file, "write", "w", "", "write pcapng to `FILE`; - is standard output")
	cmd.Flags().UintVarP(&count, "count", "c", 0, "stop after `N` frames")
	return command.WithFormats(cmd, "table", "json")
}

func (a *app) frameWriter(
	ctx context.Context, lab pb.LabClient, file string,
) (write func(*pb.CaptureResponse) error, closer func() error, err error) {
	closer = func() error { return nil }
	if file == "" {
		now, err := lab.GetStatus(ctx, &pb.GetStatusRequest{})
		decoder := frames.NewDecoder(now)
		return func(frame *pb.CaptureResponse) error {
			if a.Format == "json" {
				return render.JSON(a.Out, render.Raw(frame), false)
			}
			a.Out.Line("%s %-4s %s", a.Out.Faint(a.clockTime(time.Unix(0, frame.GetUnixNanoseconds()))),
				frame.GetNode(), decoder.Describe(frame.GetFrame()))
			return nil
		}, closer, err
	}
	var destination io.Writer = a.Out
	if file != "-" {
		if destination, closer, err = openCapture(file); err != nil {
			return nil, nil, err
		}
	}
	pcap, err := pcapgo.NewNgWriter(destination, layers.LinkTypeEthernet)
	if err != nil {
		return nil, nil, errors.Join(err, closer())
	}
	// Each frame is flushed, for a reader at the end of a pipe and for a capture that is killed.
	return func(frame *pb.CaptureResponse) error {
		data := frame.GetFrame()
		info := gopacket.CaptureInfo{
			Timestamp: time.Unix(0, frame.GetUnixNanoseconds()), CaptureLength: len(data), Length: len(data),
		}
		return errors.Join(pcap.WritePacket(info, data), pcap.Flush())
	}, closer, pcap.Flush()
}

// openCapture replaces an old file only when the capture ends. A new file has nothing to lose, so it grows in place,
// where it can be read meanwhile.
func openCapture(file string) (io.Writer, func() error, error) {
	//nolint:forbidigo // the file is new
	created, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, wholefile.Public)
	if !errors.Is(err, fs.ErrExist) {
		return created, created.Close, err
	}
	draft, err := wholefile.Prepare(file, nil, wholefile.Public)
	return draft, draft.Commit, err
}
