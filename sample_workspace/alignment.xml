<?xml version="1.0" encoding="UTF-8"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" date="2000-01-01" time="00:00:00">
<Units><Metric areaUnit="squareMeter" linearUnit="meter" volumeUnit="cubicMeter" temperatureUnit="celsius" pressureUnit="HPA"/></Units>
<Alignments><Alignment name="Valley line" length="27026.25675" staStart="0"><CoordGeom>
<Line length="2283.76772"><Start>204990.00000 124000.00000</Start><End>207234.74689 123579.63541</End></Line>
<Spiral spiType="clothoid" rot="ccw" radiusStart="INF" radiusEnd="800" length="90.00000"><Start>207234.74689 123579.63541</Start><PI>207293.73150 123568.58961</PI><End>207322.87061 123561.41640</End></Spiral>
<Curve rot="ccw" radius="800" length="631.62366"><Start>207322.87061 123561.41640</Start><Center>207131.64270 122784.60762</Center><End>207817.85285 123195.84432</End></Curve>
<Spiral spiType="clothoid" rot="ccw" radiusStart="800" radiusEnd="INF" length="90.00000"><Start>207817.85285 123195.84432</Start><PI>207833.27887 123170.10368</PI><End>207861.18405 123116.97652</End></Spiral>
<Line length="312.02126"><Start>207861.18405 123116.97652</Start><End>208006.27679 122840.74227</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="800" length="90.00000"><Start>208006.27679 122840.74227</Start><PI>208034.18196 122787.61511</PI><End>208049.60799 122761.87447</End></Spiral>
<Curve rot="cw" radius="800" length="533.27888"><Start>208049.60799 122761.87447</Start><Center>208735.81814 123173.11118</Center><End>208450.77980 122425.61325</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="800" radiusEnd="INF" length="90.00000"><Start>208450.77980 122425.61325</Start><PI>208478.81943 122414.92109</PI><End>208536.00445 122396.72586</End></Spiral>
<Line length="1543.17422"><Start>208536.00445 122396.72586</Start><End>210006.53495 121928.82979</End></Line>
<Spiral spiType="clothoid" rot="ccw" radiusStart="INF" radiusEnd="800" length="90.00000"><Start>210006.53495 121928.82979</Start><PI>210063.71998 121910.63455</PI><End>210091.75960 121899.94239</End></Spiral>
<Curve rot="ccw" radius="800" length="564.36930"><Start>210091.75960 121899.94239</Start><Center>209806.72126 121152.44447</Center><End>210508.39115 121536.70917</End></Curve>
<Spiral spiType="clothoid" rot="ccw" radiusStart="800" radiusEnd="INF" length="90.00000"><Start>210508.39115 121536.70917</Start><PI>210522.80542 121510.38862</PI><End>210548.62537 121456.21737</End></Spiral>
<Line length="499.72063"><Start>210548.62537 121456.21737</Start><End>210763.63568 121005.11730</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="1200" length="90.00000"><Start>210763.63568 121005.11730</Start><PI>210789.45324 120950.95104</PI><End>210803.36917 120924.36931</End></Spiral>
<Curve rot="cw" radius="1200" length="400.33394"><Start>210803.36917 120924.36931</Start><Center>211866.49581 121480.93174</Center><End>211044.23437 120606.92595</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="1200" radiusEnd="INF" length="90.00000"><Start>211044.23437 120606.92595</Start><PI>211066.08744 120586.36666</PI><End>211111.30172 120546.91796</End></Spiral>
<Line length="1431.40380"><Start>211111.30172 120546.91796</Start><End>212189.88703 119605.87037</End></Line>
<Spiral spiType="clothoid" rot="ccw" radiusStart="INF" radiusEnd="800" length="90.00000"><Start>212189.88703 119605.87037</Start><PI>212235.10547 119566.41804</PI><End>212256.57283 119545.44914</End></Spiral>
<Curve rot="ccw" radius="800" length="315.48374"><Start>212256.57283 119545.44914</Start><Center>211697.57046 118973.15869</Center><End>212433.54757 119286.74713</End></Curve>
<Spiral spiType="clothoid" rot="ccw" radiusStart="800" radiusEnd="INF" length="90.00000"><Start>212433.54757 119286.74713</Start><PI>212445.31068 119259.13966</PI><End>212465.69272 119202.69707</End></Spiral>
<Line length="206.64046"><Start>212465.69272 119202.69707</Start><End>212535.87701 119008.34059</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="800" length="90.00000"><Start>212535.87701 119008.34059</Start><PI>212556.25906 118951.89800</PI><End>212568.02217 118924.29054</End></Spiral>
<Curve rot="cw" radius="800" length="415.35927"><Start>212568.02217 118924.29054</Start><Center>213303.99927 119237.87897</Center><End>212820.60939 118600.43546</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="800" radiusEnd="INF" length="90.00000"><Start>212820.60939 118600.43546</Start><PI>212844.52073 118582.30288</PI><End>212894.29986 118548.78822</End></Spiral>
<Line length="762.50546"><Start>212894.29986 118548.78822</Start><End>213526.80925 118122.94031</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="1000" length="90.00000"><Start>213526.80925 118122.94031</Start><PI>213576.58541 118089.42765</PI><End>213602.20429 118073.80651</End></Spiral>
<Curve rot="cw" radius="1000" length="116.22117"><Start>213602.20429 118073.80651</Start><Center>214122.80843 118927.60469</Center><End>213704.72251 118019.19720</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="1000" radiusEnd="INF" length="90.00000"><Start>213704.72251 118019.19720</Start><PI>213731.97999 118006.65221</PI><End>213787.56362 117984.04192</End></Spiral>
<Line length="236.08978"><Start>213787.56362 117984.04192</Start><End>214006.25250 117895.08373</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="800" length="90.00000"><Start>214006.25250 117895.08373</Start><PI>214061.83944 117872.47209</PI><End>214090.22841 117862.74540</End></Spiral>
<Curve rot="cw" radius="800" length="315.56871"><Start>214090.22841 117862.74540</Start><Center>214349.52884 118619.55666</Center><End>214400.99222 117821.21368</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="800" radiusEnd="INF" length="90.00000"><Start>214400.99222 117821.21368</Start><PI>214430.93910 117823.14413</PI><End>214490.51300 117830.36521</End></Spiral>
<Line length="866.59806"><Start>214490.51300 117830.36521</Start><End>215350.81417 117934.64414</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="2500" length="90.00000"><Start>215350.81417 117934.64414</Start><PI>215410.37921 117941.86415</PI><End>215440.09234 117946.00968</End></Spiral>
<Curve rot="cw" radius="2500" length="240.93288"><Start>215440.09234 117946.00968</Start><Center>215094.64205 120422.02747</Center><End>215676.74178 117990.73976</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="2500" radiusEnd="INF" length="90.00000"><Start>215676.74178 117990.73976</Start><PI>215705.91813 117997.72518</PI><End>215764.00911 118012.74382</End></Spiral>
<Line length="1643.43919"><Start>215764.00911 118012.74382</Start><End>217355.13213 118424.10733</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="800" length="90.00000"><Start>217355.13213 118424.10733</Start><PI>217413.23176 118439.12821</PI><End>217441.81726 118448.26120</End></Spiral>
<Curve rot="cw" radius="800" length="335.92108"><Start>217441.81726 118448.26120</Start><Center>217198.34425 119210.31165</Center><End>217731.33195 118613.71790</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="800" radiusEnd="INF" length="90.00000"><Start>217731.33195 118613.71790</Start><PI>217753.71096 118633.71096</PI><End>217796.14440 118676.14440</End></Spiral>
<Line length="188.74129"><Start>217796.14440 118676.14440</Start><End>217929.60464 118809.60464</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="1200" length="90.00000"><Start>217929.60464 118809.60464</Start><PI>217972.03418 118852.03418</PI><End>217992.43989 118874.03072</End></Spiral>
<Curve rot="cw" radius="1200" length="215.37161"><Start>217992.43989 118874.03072</Start><Center>217112.69596 119690.14996</Center><End>218123.99783 119044.18671</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="1200" radiusEnd="INF" length="90.00000"><Start>218123.99783 119044.18671</Start><PI>218140.14908 119069.47264</PI><End>218170.53102 119121.21690</End></Spiral>
<Line length="829.12588"><Start>218170.53102 119121.21690</Start><End>218590.34107 119836.20588</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="1500" length="90.00000"><Start>218590.34107 119836.20588</Start><PI>218620.72221 119887.94876</PI><End>218635.13047 119914.26523</End></Spiral>
<Curve rot="cw" radius="1500" length="290.54441"><Start>218635.13047 119914.26523</Start><Center>217319.42011 120634.61669</Center><End>218749.18452 120180.99380</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="1500" radiusEnd="INF" length="90.00000"><Start>218749.18452 120180.99380</Start><PI>218758.25776 120209.59154</PI><End>218774.67982 120267.30337</End></Spiral>
<Line length="633.44901"><Start>218774.67982 120267.30337</Start><End>218948.04733 120876.56633</End></Line>
<Spiral spiType="clothoid" rot="ccw" radiusStart="INF" radiusEnd="800" length="90.00000"><Start>218948.04733 120876.56633</Start><PI>218964.47134 120934.28501</PI><End>218974.29418 120962.64086</End></Spiral>
<Curve rot="ccw" radius="800" length="592.98256"><Start>218974.29418 120962.64086</Start><Center>219730.22250 120700.77760</Center><End>219349.42825 121404.33694</End></Curve>
<Spiral spiType="clothoid" rot="ccw" radiusStart="800" radiusEnd="INF" length="90.00000"><Start>219349.42825 121404.33694</Start><PI>219375.81968 121418.62103</PI><End>219430.11781 121444.17309</End></Spiral>
<Line length="445.16615"><Start>219430.11781 121444.17309</Start><End>219832.91246 121633.72351</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="800" length="90.00000"><Start>219832.91246 121633.72351</Start><PI>219887.21059 121659.27557</PI><End>219913.60201 121673.55966</End></Spiral>
<Curve rot="cw" radius="800" length="354.15634"><Start>219913.60201 121673.55966</Start><Center>219532.80777 122377.11900</Center><End>220178.28192 121904.50592</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="800" radiusEnd="INF" length="90.00000"><Start>220178.28192 121904.50592</Start><PI>220196.01025 121928.71850</PI><End>220228.68393 121979.05362</End></Spiral>
<Line length="186.53527"><Start>220228.68393 121979.05362</Start><End>220330.24698 122135.51561</End></Line>
<Spiral spiType="clothoid" rot="ccw" radiusStart="INF" radiusEnd="1200" length="90.00000"><Start>220330.24698 122135.51561</Start><PI>220362.91764 122185.84610</PI><End>220380.18601 122210.38270</End></Spiral>
<Curve rot="ccw" radius="1200" length="257.36380"><Start>220380.18601 122210.38270</Start><Center>221361.51851 121519.74059</Center><End>220549.65793 122403.41609</End></Curve>
<Spiral spiType="clothoid" rot="ccw" radiusStart="1200" radiusEnd="INF" length="90.00000"><Start>220549.65793 122403.41609</Start><PI>220571.75277 122423.71533</PI><End>220617.43073 122462.62618</End></Spiral>
<Line length="621.22047"><Start>220617.43073 122462.62618</Start><End>221090.33061 122865.46682</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="1000" length="90.00000"><Start>221090.33061 122865.46682</Start><PI>221136.01005 122904.37893</PI><End>221157.95333 122924.84451</End></Spiral>
<Curve rot="cw" radius="1000" length="261.97588"><Start>221157.95333 122924.84451</Start><Center>220475.89895 123656.14597</Center><End>221324.08113 123126.44135</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="1000" radiusEnd="INF" length="90.00000"><Start>221324.08113 123126.44135</Start><PI>221339.97534 123151.89173</PI><End>221369.43925 123204.16641</End></Spiral>
<Line length="183.55764"><Start>221369.43925 123204.16641</Start><End>221459.56845 123364.07305</End></Line>
<Spiral spiType="clothoid" rot="ccw" radiusStart="INF" radiusEnd="1000" length="90.00000"><Start>221459.56845 123364.07305</Start><PI>221489.03235 123416.34773</PI><End>221504.92656 123441.79810</End></Spiral>
<Curve rot="ccw" radius="1000" length="265.89117"><Start>221504.92656 123441.79810</Start><Center>222353.10874 122912.09348</Center><End>221673.92284 123646.05977</End></Curve>
<Spiral spiType="clothoid" rot="ccw" radiusStart="1000" radiusEnd="INF" length="90.00000"><Start>221673.92284 123646.05977</Start><PI>221695.94608 123666.43928</PI><End>221741.77752 123705.17225</End></Spiral>
<Line length="3333.87618"><Start>221741.77752 123705.17225</Start><End>224288.11322 125857.12599</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="1500" length="90.00000"><Start>224288.11322 125857.12599</Start><PI>224333.94196 125895.85667</PI><End>224356.26601 125915.90140</End></Spiral>
<Curve rot="cw" radius="1500" length="472.80311"><Start>224356.26601 125915.90140</Start><Center>223354.11539 127032.00809</Center><End>224652.89648 126281.56310</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="1500" radiusEnd="INF" length="90.00000"><Start>224652.89648 126281.56310</Start><PI>224667.90666 126307.54094</PI><End>224696.35399 126360.37170</End></Spiral>
<Line length="999.04278"><Start>224696.35399 126360.37170</Start><End>225170.00000 127240.00000</End></Line>
</CoordGeom></Alignment></Alignments>
</LandXML>
