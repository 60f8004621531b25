\* Source Pyomo model name=fcr_paper_compact *\

min 
payment:
+4.0 paid_common(400)
+9.5 paid_common(950)
+12.0 paid_common(1200)
+18.0 paid_common(1800)
+21.5 paid_common(2150)
+30.0 paid_common(3000)
+45.0 paid_common(4500)
+60.0 paid_common(6000)
+12.0 paid_importer(DE,1200)
+4.0 paid_importer(FR,400)
+60.0 paid_importer(BE,6000)
+45.0 paid_exporter(DE,4500)
+9.5 paid_exporter(FR,950)

s.t.

c_e_volume_is_awards(DE)_:
+1 award(3)
+1 award(4)
+1 award(5)
+1 award(6)
-1 volume(DE)
= 0

c_e_volume_is_awards(FR)_:
+1 award(0)
+1 award(1)
+1 award(2)
-1 volume(FR)
= 0

c_e_volume_is_awards(BE)_:
+1 award(7)
+1 award(8)
-1 volume(BE)
= 0

r_l_volume_within_limits(DE)_:
+1 volume(DE)
>= 20

r_u_volume_within_limits(DE)_:
+1 volume(DE)
<= 70

r_l_volume_within_limits(FR)_:
+1 volume(FR)
>= 15

r_u_volume_within_limits(FR)_:
+1 volume(FR)
<= 50

r_l_volume_within_limits(BE)_:
+1 volume(BE)
>= 10

r_u_volume_within_limits(BE)_:
+1 volume(BE)
<= 30

c_e_demand_is_met_:
+1 volume(DE)
+1 volume(FR)
+1 volume(BE)
= 110

c_e_one_state(DE)_:
+1 coupled(DE)
+1 importer_at_least(DE,1200)
+1 exporter_at_most(DE,4500)
= 1

c_e_one_state(FR)_:
+1 coupled(FR)
+1 importer_at_least(FR,400)
+1 exporter_at_most(FR,950)
= 1

c_e_one_state(BE)_:
+1 coupled(BE)
+1 importer_at_least(BE,6000)
= 1

c_l_price_reaches_floor(DE)_:
+1 importer_at_least(DE,1200)
+1 reaches(1200)
>= 1

c_l_price_reaches_floor(FR)_:
+1 importer_at_least(FR,400)
+1 reaches(400)
>= 1

c_l_price_reaches_floor(BE)_:
+1 importer_at_least(BE,6000)
+1 reaches(6000)
>= 1

c_u_importer_above_common(DE,1200)_:
+1 importer_at_least(DE,1200)
+1 reaches(1200)
<= 1

c_u_importer_above_common(FR,400)_:
+1 importer_at_least(FR,400)
+1 reaches(400)
<= 1

c_u_importer_above_common(BE,6000)_:
+1 importer_at_least(BE,6000)
+1 reaches(6000)
<= 1

c_u_exporter_below_common(DE,4500)_:
+1 exporter_at_most(DE,4500)
-1 reaches(6000)
<= 0

c_u_exporter_below_common(FR,950)_:
+1 exporter_at_most(FR,950)
-1 reaches(1200)
<= 0

c_u_none_above_price(DE,1800)_:
+1 award(4)
-10 reaches(1800)
<= 0

c_u_none_above_price(DE,2150)_:
+1 award(5)
-20 reaches(2150)
<= 0

c_u_none_above_price(DE,4500)_:
+1 award(6)
-20 reaches(4500)
<= 0

c_u_none_above_price(FR,950)_:
+1 award(1)
-30 reaches(950)
<= 0

c_u_none_above_price(FR,3000)_:
+1 award(2)
-10 reaches(3000)
<= 0

c_u_none_above_export_price(FR,3000)_:
+1 award(2)
+10 exporter_at_most(FR,950)
<= 10

c_l_all_below_price(DE,1200)_:
+1 award(3)
-25 reaches(1800)
>= 0

c_l_all_below_price(DE,1800)_:
+1 award(4)
-10 reaches(2150)
>= 0

c_l_all_below_price(DE,2150)_:
+1 award(5)
-20 reaches(3000)
>= 0

c_l_all_below_price(DE,4500)_:
+1 award(6)
+20 exporter_at_most(DE,4500)
-20 reaches(6000)
>= 0

c_l_all_below_price(FR,400)_:
+1 award(0)
-30 reaches(950)
>= 0

c_l_all_below_price(FR,950)_:
+1 award(1)
+30 exporter_at_most(FR,950)
-30 reaches(1200)
>= 0

c_l_all_below_price(FR,3000)_:
+1 award(2)
+10 exporter_at_most(FR,950)
-10 reaches(4500)
>= 0

c_l_enough_on_offer_:
+15 reaches(400)
+20 reaches(950)
+5 reaches(1200)
+10 reaches(1800)
+15 reaches(2150)
>= 65

c_e_volume_is_paid(DE)_:
+1 paid_importer(DE,1200)
+1 paid_exporter(DE,4500)
-1 volume(DE)
+1 coupled_volume(DE)
= 0

c_e_volume_is_paid(FR)_:
+1 paid_importer(FR,400)
+1 paid_exporter(FR,950)
-1 volume(FR)
+1 coupled_volume(FR)
= 0

c_e_volume_is_paid(BE)_:
+1 paid_importer(BE,6000)
-1 volume(BE)
+1 coupled_volume(BE)
= 0

c_u_paid_only_at_common(0)_:
+1 paid_common(0)
+1 reaches(400)
<= 1

c_u_paid_only_at_common(400)_:
+1 paid_common(400)
-30 reaches(400)
+30 reaches(950)
<= 0

c_u_paid_only_at_common(950)_:
+1 paid_common(950)
-60 reaches(950)
+60 reaches(1200)
<= 0

c_u_paid_only_at_common(1200)_:
+1 paid_common(1200)
-85 reaches(1200)
+85 reaches(1800)
<= 0

c_u_paid_only_at_common(1800)_:
+1 paid_common(1800)
-95 reaches(1800)
+95 reaches(2150)
<= 0

c_u_paid_only_at_common(2150)_:
+1 paid_common(2150)
-115 reaches(2150)
+115 reaches(3000)
<= 0

c_u_paid_only_at_common(3000)_:
+1 paid_common(3000)
-125 reaches(3000)
+125 reaches(4500)
<= 0

c_u_paid_only_at_common(4500)_:
+1 paid_common(4500)
-145 reaches(4500)
+145 reaches(6000)
<= 0

c_u_paid_only_at_common(6000)_:
+1 paid_common(6000)
-161 reaches(6000)
<= 0

c_u_paid_only_if_coupled(DE)_:
-75 coupled(DE)
+1 coupled_volume(DE)
<= 0

c_u_paid_only_if_coupled(FR)_:
-70 coupled(FR)
+1 coupled_volume(FR)
<= 0

c_u_paid_only_if_coupled(BE)_:
-16 coupled(BE)
+1 coupled_volume(BE)
<= 0

c_e_coupled_is_paid_:
+1 paid_common(0)
+1 paid_common(400)
+1 paid_common(950)
+1 paid_common(1200)
+1 paid_common(1800)
+1 paid_common(2150)
+1 paid_common(3000)
+1 paid_common(4500)
+1 paid_common(6000)
-1 coupled_volume(DE)
-1 coupled_volume(FR)
-1 coupled_volume(BE)
= 0

c_u_paid_only_at_importer_price(DE,1200)_:
+1 paid_importer(DE,1200)
-25 importer_at_least(DE,1200)
<= 0

c_u_paid_only_at_importer_price(FR,400)_:
+1 paid_importer(FR,400)
-30 importer_at_least(FR,400)
<= 0

c_u_paid_only_at_importer_price(BE,6000)_:
+1 paid_importer(BE,6000)
-16 importer_at_least(BE,6000)
<= 0

c_u_paid_only_at_exporter_price(DE,4500)_:
+1 paid_exporter(DE,4500)
-75 exporter_at_most(DE,4500)
<= 0

c_u_paid_only_at_exporter_price(FR,950)_:
+1 paid_exporter(FR,950)
-60 exporter_at_most(FR,950)
<= 0

c_u_importer_is_saturated(DE)_:
+1 volume(DE)
+50 importer_at_least(DE,1200)
<= 70

c_u_importer_is_saturated(FR)_:
+1 volume(FR)
+35 importer_at_least(FR,400)
<= 50

c_u_importer_is_saturated(BE)_:
+1 volume(BE)
+20 importer_at_least(BE,6000)
<= 30

c_u_exporter_is_saturated(DE)_:
-1 volume(DE)
+50 exporter_at_most(DE,4500)
<= -20

c_u_exporter_is_saturated(FR)_:
-1 volume(FR)
+35 exporter_at_most(FR,950)
<= -15

bounds
   0 <= paid_common(0) <= +inf
   0 <= paid_common(400) <= +inf
   0 <= paid_common(950) <= +inf
   0 <= paid_common(1200) <= +inf
   0 <= paid_common(1800) <= +inf
   0 <= paid_common(2150) <= +inf
   0 <= paid_common(3000) <= +inf
   0 <= paid_common(4500) <= +inf
   0 <= paid_common(6000) <= +inf
   0 <= paid_importer(DE,1200) <= +inf
   0 <= paid_importer(FR,400) <= +inf
   0 <= paid_importer(BE,6000) <= +inf
   0 <= paid_exporter(DE,4500) <= +inf
   0 <= paid_exporter(FR,950) <= +inf
   0 <= award(0) <= 30
   0 <= award(1) <= 30
   0 <= award(2) <= 10
   0 <= award(3) <= 25
   0 <= award(4) <= 10
   0 <= award(5) <= 20
   0 <= award(6) <= 20
   6 <= award(7) <= 6
   0 <= award(8) <= 10
   0 <= volume(DE) <= 75
   0 <= volume(FR) <= 70
   0 <= volume(BE) <= 16
   0 <= coupled(DE) <= 1
   0 <= coupled(FR) <= 1
   0 <= coupled(BE) <= 1
   0 <= importer_at_least(DE,1200) <= 1
   0 <= importer_at_least(FR,400) <= 1
   0 <= importer_at_least(BE,6000) <= 1
   0 <= exporter_at_most(DE,4500) <= 1
   0 <= exporter_at_most(FR,950) <= 1
   0 <= reaches(400) <= 1
   0 <= reaches(950) <= 1
   0 <= reaches(1200) <= 1
   0 <= reaches(1800) <= 1
   0 <= reaches(2150) <= 1
   0 <= reaches(3000) <= 1
   0 <= reaches(4500) <= 1
   0 <= reaches(6000) <= 1
   0 <= coupled_volume(DE) <= +inf
   0 <= coupled_volume(FR) <= +inf
   0 <= coupled_volume(BE) <= +inf
general
  award(0)
  award(1)
  award(2)
  award(3)
  award(4)
  award(5)
  award(6)
  award(7)
  award(8)
binary
  coupled(DE)
  coupled(FR)
  coupled(BE)
  importer_at_least(DE,1200)
  importer_at_least(FR,400)
  importer_at_least(BE,6000)
  exporter_at_most(DE,4500)
  exporter_at_most(FR,950)
  reaches(400)
  reaches(950)
  reaches(1200)
  reaches(1800)
  reaches(2150)
  reaches(3000)
  reaches(4500)
  reaches(6000)
end
