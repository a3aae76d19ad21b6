//go:build linux

package daemon

import (
	"io"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// WriteCapture writes the frames of some outcomes as pcapng. Each link of each check is an interface, CHECK/eth1.
func WriteCapture(w io.Writer, outcomes []Outcome) error {
	file, err := pcapgo.NewNgWriter(w, layers.LinkTypeEthernet)
	if err != nil {
		return err
	}
	indexes := map[string]int{}
	for _, outcome := range outcomes {
		for _, frame := range outcome.Frames {
			name := outcome.Result.Name + "/" + frame.Interface
			if _, isKnown := indexes[name]; !isKnown {
				description := pcapgo.DefaultNgInterface
				description.Name, description.LinkType = name, layers.LinkTypeEthernet
				if indexes[name], err = file.AddInterface(description); err != nil {
					return err
				}
			}
			info := gopacket.CaptureInfo{
				Timestamp: frame.Time, CaptureLength: len(frame.Data), Length: len(frame.Data),
				InterfaceIndex: indexes[name],
			}
			if err := file.WritePacket(info, frame.Data); err != nil {
				return err
			}
		}
	}
	return file.Flush()
}
