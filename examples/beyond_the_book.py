"""What would 10% more German demand do, and what would dropping the core shares? Both need rejected bids.

Give a folder of regelleistung.net files as the argument. Without one, the accepted bids of a synthetic week stand in.
"""

import sys

import fcr_opt

if len(sys.argv) > 1:
    base = {"data": sys.argv[1]}
else:
    week = fcr_opt.generate(7)
    accepted = fcr_opt.clear(week, engine="fast").awards["awarded_mw"].to_numpy() > 0
    base = {"data": week.bids[accepted], "zones": week.zones.assign(accepted_only=True)}

result = fcr_opt.study(
    {
        "base": base,
        "scenario": [
            {"name": "German demand +10%", "changes": [{"type": "demand", "zone": "DE", "scale": 1.1}]},
            {"name": "no core shares", "changes": [{"type": "core_share", "set": 0}]},
        ],
    }
)
figures = "^(compared|payment_change_pct|estimated|extrapolated)$|^estimated_(payment|mean_cross_border_price)"
print(result.summary.set_index("scenario").filter(regex=figures).round(2).T.to_string())
zones = result.zone_summary.query("zone in ('BE', 'DE', 'FR')").set_index(["scenario", "zone"])
print(zones.filter(regex="^estimated_mean_(price(_low|_high)?|awarded_mw)$").round(2).to_string())
