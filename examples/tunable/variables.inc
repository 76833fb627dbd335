* The mismatch variables, x_<device>_<finger>_<kind>. Each is standard normal; 0 is nominal.
.param x_rb_1_r=0
.param x_rb_2_r=0
.param x_rb_3_r=0
.param x_rb_4_r=0
.param x_mb_1_vth=0 x_mb_1_mu=0 x_mb_1_l=0
.param x_mb_2_vth=0 x_mb_2_mu=0 x_mb_2_l=0
.param x_mtail_1_vth=0 x_mtail_1_mu=0 x_mtail_1_l=0
.param x_mtail_2_vth=0 x_mtail_2_mu=0 x_mtail_2_l=0
.param x_mtail_3_vth=0 x_mtail_3_mu=0 x_mtail_3_l=0
.param x_mtail_4_vth=0 x_mtail_4_mu=0 x_mtail_4_l=0
.param x_mtail_5_vth=0 x_mtail_5_mu=0 x_mtail_5_l=0
.param x_mtail_6_vth=0 x_mtail_6_mu=0 x_mtail_6_l=0
.param x_msw0_1_vth=0 x_msw0_1_mu=0 x_msw0_1_l=0
.param x_mdac0_1_vth=0 x_mdac0_1_mu=0 x_mdac0_1_l=0
.param x_msw1_1_vth=0 x_msw1_1_mu=0 x_msw1_1_l=0
.param x_mdac1_1_vth=0 x_mdac1_1_mu=0 x_mdac1_1_l=0
.param x_mdac1_2_vth=0 x_mdac1_2_mu=0 x_mdac1_2_l=0
.param x_msw2_1_vth=0 x_msw2_1_mu=0 x_msw2_1_l=0
.param x_mdac2_1_vth=0 x_mdac2_1_mu=0 x_mdac2_1_l=0
.param x_mdac2_2_vth=0 x_mdac2_2_mu=0 x_mdac2_2_l=0
.param x_mdac2_3_vth=0 x_mdac2_3_mu=0 x_mdac2_3_l=0
.param x_mdac2_4_vth=0 x_mdac2_4_mu=0 x_mdac2_4_l=0
.param x_msw3_1_vth=0 x_msw3_1_mu=0 x_msw3_1_l=0
.param x_mdac3_1_vth=0 x_mdac3_1_mu=0 x_mdac3_1_l=0
.param x_mdac3_2_vth=0 x_mdac3_2_mu=0 x_mdac3_2_l=0
.param x_mdac3_3_vth=0 x_mdac3_3_mu=0 x_mdac3_3_l=0
.param x_mdac3_4_vth=0 x_mdac3_4_mu=0 x_mdac3_4_l=0
.param x_mdac3_5_vth=0 x_mdac3_5_mu=0 x_mdac3_5_l=0
.param x_mdac3_6_vth=0 x_mdac3_6_mu=0 x_mdac3_6_l=0
.param x_mdac3_7_vth=0 x_mdac3_7_mu=0 x_mdac3_7_l=0
.param x_mdac3_8_vth=0 x_mdac3_8_mu=0 x_mdac3_8_l=0
.param x_m1_1_vth=0 x_m1_1_mu=0 x_m1_1_l=0
.param x_m1_2_vth=0 x_m1_2_mu=0 x_m1_2_l=0
.param x_m1_3_vth=0 x_m1_3_mu=0 x_m1_3_l=0
.param x_m1_4_vth=0 x_m1_4_mu=0 x_m1_4_l=0
.param x_m1_5_vth=0 x_m1_5_mu=0 x_m1_5_l=0
.param x_m1_6_vth=0 x_m1_6_mu=0 x_m1_6_l=0
.param x_m2_1_vth=0 x_m2_1_mu=0 x_m2_1_l=0
.param x_m2_2_vth=0 x_m2_2_mu=0 x_m2_2_l=0
.param x_m2_3_vth=0 x_m2_3_mu=0 x_m2_3_l=0
.param x_m2_4_vth=0 x_m2_4_mu=0 x_m2_4_l=0
.param x_m2_5_vth=0 x_m2_5_mu=0 x_m2_5_l=0
.param x_m2_6_vth=0 x_m2_6_mu=0 x_m2_6_l=0
.param x_rl1_1_r=0
.param x_rl1_2_r=0
.param x_rl1_3_r=0
.param x_rl2_1_r=0
.param x_rl2_2_r=0
.param x_rl2_3_r=0
.param x_cl1_1_c=0
.param x_cl2_1_c=0
