//go:build linux

package linux

import (
	"encoding/binary"
	"fmt"
	"math"
	"sync"

	"github.com/google/nftables"
	"github.com/google/nftables/expr"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

// A filter drops frames as they arrive at a node's interfaces. Dropping them as they
// leave would give the sender an error, and a silent failure tells it nothing.
type filter struct {
	mu   sync.Mutex
	conn *nftables.Conn
}

// An admission says which arriving frames an interface takes.
type admission struct {
	// onlyFrom, if set, admits only the copies that a relay has held back, and notices.
	onlyFrom []byte
	loss     float64 // from 0 to 1
	loseRIP  bool
}

const (
	sourceMACOffset = 6
	// noticeMatch is how much of a notice's body tells it from other frames.
	noticeMatch = 8
	lossScale   = 1_000_000
)

var filterTable = &nftables.Table{Family: nftables.TableFamilyNetdev, Name: "riplab"}

func ingress(port string) *nftables.Chain {
	return &nftables.Chain{
		Table: filterTable, Name: "in-" + port, Device: port,
		Type: nftables.ChainTypeFilter, Hooknum: nftables.ChainHookIngress, Priority: nftables.ChainPriorityFilter,
	}
}

// admit replaces an interface's rules in one transaction, and starts its count of drops again.
func (m *Machine) admit(port string, a admission) error {
	f := &m.filter
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.conn == nil {
		// Closing an nftables socket waits for the kernel's clean-up, so it is kept.
		err := m.Net.Do(func() (err error) { f.conn, err = nftables.New(nftables.AsLasting()); return err })
		if err != nil {
			return fmt.Errorf("open nftables: %w", err)
		}
	}
	f.conn.AddTable(filterTable)
	chain := f.conn.AddChain(ingress(port))
	f.conn.FlushChain(chain)
	for _, rule := range a.rules() {
		f.conn.AddRule(&nftables.Rule{Table: filterTable, Chain: chain, Exprs: rule})
	}
	if err := f.conn.Flush(); err != nil {
		return fmt.Errorf("the kernel refused an nftables rule for %s:%s (see `riplab doctor`): %w", m.Name, port, err)
	}
	return nil
}

func (a admission) rules() [][]expr.Any {
	var rules [][]expr.Any
	drop := &expr.Verdict{Kind: expr.VerdictDrop}
	if a.onlyFrom != nil {
		rules = append(rules, []expr.Any{
			&expr.Payload{
				DestRegister: 1, Base: expr.PayloadBaseLLHeader, Offset: sourceMACOffset, Len: uint32(len(a.onlyFrom)),
			},
			&expr.Cmp{Op: expr.CmpOpNeq, Register: 1, Data: a.onlyFrom},
			&expr.Payload{DestRegister: 1, Base: expr.PayloadBaseLLHeader, Offset: etherTypeOffset, Len: noticeMatch},
			&expr.Cmp{Op: expr.CmpOpNeq, Register: 1, Data: noticeBody[:noticeMatch]}, drop,
		})
	}
	// Routing packets have rules of their own, so that stepping can count what was lost of them.
	for _, port := range []uint16{wire.Port, ripng.Port, session.Port, runtime.BFDPort} {
		if a.loseRIP {
			rules = append(rules, append(isFor(port), &expr.Counter{}, drop))
		} else if a.loss > 0 {
			rules = append(rules,
				append(append(isFor(port), byChance(a.loss)...), &expr.Counter{}, drop),
				append(isFor(port), &expr.Verdict{Kind: expr.VerdictAccept}))
		}
	}
	if a.loss > 0 {
		rules = append(rules, append(byChance(a.loss), drop))
	}
	return rules
}

func equals(data ...byte) expr.Any { return &expr.Cmp{Op: expr.CmpOpEq, Register: 1, Data: data} }

func isFor(port uint16) []expr.Any {
	const destinationPortOffset = 2
	return []expr.Any{
		&expr.Meta{Key: expr.MetaKeyL4PROTO, Register: 1}, equals(unix.IPPROTO_UDP),
		&expr.Payload{DestRegister: 1, Base: expr.PayloadBaseTransportHeader, Offset: destinationPortOffset, Len: 2},
		equals(binary.BigEndian.AppendUint16(nil, port)...),
	}
}

func byChance(chance float64) []expr.Any {
	if chance >= 1 {
		return nil
	}
	return []expr.Any{
		&expr.Numgen{Register: 1, Type: unix.NFT_NG_RANDOM, Modulus: lossScale},
		// Comparisons go byte by byte, so the number must be big-endian.
		&expr.Byteorder{SourceRegister: 1, DestRegister: 1, Op: expr.ByteorderHton, Len: 4, Size: 4},
		&expr.Cmp{
			Op: expr.CmpOpLt, Register: 1,
			Data: binary.BigEndian.AppendUint32(nil, uint32(math.Round(chance*lossScale))),
		},
	}
}

// droppedRIP counts the RIP packets that an interface has dropped since admit.
func (m *Machine) droppedRIP(port string) (uint64, error) {
	m.filter.mu.Lock()
	defer m.filter.mu.Unlock()
	rules, err := m.filter.conn.GetRules(filterTable, ingress(port))
	var dropped uint64
	for _, rule := range rules {
		for _, step := range rule.Exprs {
			if counter, is := step.(*expr.Counter); is {
				dropped += counter.Packets
			}
		}
	}
	return dropped, err
}
