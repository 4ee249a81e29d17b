<?xml version="1.0" encoding="UTF-8"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" date="2000-01-01" time="00:00:00">
<Units><Metric areaUnit="squareMeter" linearUnit="meter" volumeUnit="cubicMeter" temperatureUnit="celsius" pressureUnit="HPA"/></Units>
<Alignments><Alignment name="Mountain line" length="20664.16073" staStart="0"><CoordGeom>
<Line length="2468.91688"><Start>204990.00000 124000.00000</Start><End>207423.01912 124419.48605</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="2500" length="90.00000"><Start>207423.01912 124419.48605</Start><PI>207482.14773 124429.68064</PI><End>207511.61591 124435.30932</End></Spiral>
<Curve rot="cw" radius="2500" length="178.91112"><Start>207511.61591 124435.30932</Start><Center>207042.57412 126890.91511</Center><End>207685.99944 124475.13286</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="2500" radiusEnd="INF" length="90.00000"><Start>207685.99944 124475.13286</Start><PI>207714.98972 124482.85421</PI><End>207772.68213 124499.33775</End></Spiral>
<Line length="2371.80319"><Start>207772.68213 124499.33775</Start><End>210053.22770 125150.92220</End></Line>
<Spiral spiType="clothoid" rot="ccw" radiusStart="INF" radiusEnd="1800" length="90.00000"><Start>210053.22770 125150.92220</Start><PI>210110.92103 125167.40601</PI><End>210139.96548 125174.92445</End></Spiral>
<Curve rot="ccw" radius="1800" length="534.88107"><Start>210139.96548 125174.92445</Start><Center>210591.04492 123432.36101</Center><End>210669.96130 125230.63023</End></Curve>
<Spiral spiType="clothoid" rot="ccw" radiusStart="1800" radiusEnd="INF" length="90.00000"><Start>210669.96130 125230.63023</Start><PI>210699.93423 125229.31488</PI><End>210759.79401 125225.18662</End></Spiral>
<Line length="2239.89042"><Start>210759.79401 125225.18662</Start><End>212994.37663 125071.07747</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="1500" length="90.00000"><Start>212994.37663 125071.07747</Start><PI>213054.23727 125066.94915</PI><End>213084.21720 125065.78365</End></Spiral>
<Curve rot="cw" radius="1500" length="427.43026"><Start>213084.21720 125065.78365</Start><Center>213142.48727 126564.65142</Center><End>213507.91792 125109.84545</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="1500" radiusEnd="INF" length="90.00000"><Start>213507.91792 125109.84545</Start><PI>213537.01654 125117.15469</PI><End>213594.74686 125133.51161</End></Spiral>
<Line length="2406.31885"><Start>213594.74686 125133.51161</Start><End>215909.93054 125789.48032</End></Line>
<Spiral spiType="clothoid" rot="ccw" radiusStart="INF" radiusEnd="2000" length="90.00000"><Start>215909.93054 125789.48032</Start><PI>215967.65968 125805.83691</PI><End>215996.70157 125813.36390</End></Spiral>
<Curve rot="ccw" radius="2000" length="623.13606"><Start>215996.70157 125813.36390</Start><Center>216498.47666 123877.33142</Center><End>216614.35376 125873.97172</End></Curve>
<Spiral spiType="clothoid" rot="ccw" radiusStart="2000" radiusEnd="INF" length="90.00000"><Start>216614.35376 125873.97172</Start><PI>216644.30480 125872.23348</PI><End>216704.11223 125867.41030</End></Spiral>
<Line length="2432.16436"><Start>216704.11223 125867.41030</Start><End>219128.40599 125671.90274</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="1500" length="90.00000"><Start>219128.40599 125671.90274</Start><PI>219188.21465 125667.07946</PI><End>219218.17901 125665.56585</End></Spiral>
<Curve rot="cw" radius="1500" length="361.44716"><Start>219218.17901 125665.56585</Start><Center>219293.85339 127163.65576</Center><End>219577.86901 125690.78946</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="1500" radiusEnd="INF" length="90.00000"><Start>219577.86901 125690.78946</Start><PI>219607.32887 125696.47026</PI><End>219665.87900 125709.59357</End></Spiral>
<Line length="2510.32877"><Start>219665.87900 125709.59357</Start><End>222115.43165 126258.63123</End></Line>
<Spiral spiType="clothoid" rot="cw" radiusStart="INF" radiusEnd="3000" length="90.00000"><Start>222115.43165 126258.63123</Start><PI>222173.97972 126271.75407</PI><End>222203.15232 126278.75392</End></Spiral>
<Curve rot="cw" radius="3000" length="198.06372"><Start>222203.15232 126278.75392</Start><Center>221503.18288 129195.95168</Center><End>222394.08448 126331.28864</End></Curve>
<Spiral spiType="clothoid" rot="cw" radiusStart="3000" radiusEnd="INF" length="90.00000"><Start>222394.08448 126331.28864</Start><PI>222422.73173 126340.19785</PI><End>222479.75196 126358.87346</End></Spiral>
<Line length="2830.86886"><Start>222479.75196 126358.87346</Start><End>225170.00000 127240.00000</End></Line>
</CoordGeom></Alignment></Alignments>
</LandXML>
