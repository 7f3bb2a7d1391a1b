// Steps on a sphere, which is exact enough to draw with.

const { sin, cos, asin, atan2, hypot, PI } = Math;
export const RADIANS = PI / 180;
const RADIUS_KM = 6371;

/** [latitude, longitude] after a great-circle step. */
export function step({ latitude, longitude }, azimuthDeg, distanceDeg) {
  const [from, azimuth, arc] = [latitude, azimuthDeg, distanceDeg].map((degrees) => degrees * RADIANS);
  const to = asin(sin(from) * cos(arc) + cos(from) * sin(arc) * cos(azimuth));
  const turn = atan2(sin(azimuth) * sin(arc), cos(from) * cos(arc) - sin(from) * sin(arc) * cos(azimuth));
  return [to / RADIANS, longitude + turn / RADIANS];
}

/** [east, north] in km from a centre to a place, keeping distance and azimuth. */
export function offsetKm(centre, latitude, longitude) {
  const [from, to, turn] = [centre.latitude, latitude, longitude - centre.longitude].map(
    (each) => each * RADIANS,
  );
  const east = cos(to) * sin(turn);
  const north = cos(from) * sin(to) - sin(from) * cos(to) * cos(turn);
  const arc = atan2(hypot(east, north), sin(from) * sin(to) + cos(from) * cos(to) * cos(turn));
  const scale = (RADIUS_KM * arc) / (hypot(east, north) || 1);
  return [scale * east, scale * north];
}

/** Into -180 to 180. */
export const wrapped = (longitude) => longitude - 360 * Math.round(longitude / 360);
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
