<?xml version='1.0' encoding='UTF-8'?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
  <Source>nadaemon</Source>
  <Module>ObsPy 1.5.2</Module>
  <ModuleURI>https://www.obspy.org</ModuleURI>
  <Created>2026-12-20T02:13:59.250997Z</Created>
  <Network code="XX">
    <Station code="SIM0">
      <Latitude unit="DEGREES">85.48</Latitude>
      <Longitude unit="DEGREES">-179.6</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">85.48</Latitude>
        <Longitude unit="DEGREES">-179.6</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="SIM1">
      <Latitude unit="DEGREES">65.86</Latitude>
      <Longitude unit="DEGREES">120.45</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">65.86</Latitude>
        <Longitude unit="DEGREES">120.45</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHN" locationCode="">
        <Latitude unit="DEGREES">65.86</Latitude>
        <Longitude unit="DEGREES">120.45</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHE" locationCode="">
        <Latitude unit="DEGREES">65.86</Latitude>
        <Longitude unit="DEGREES">120.45</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="SIM2">
      <Latitude unit="DEGREES">30.43</Latitude>
      <Longitude unit="DEGREES">170.7</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">30.43</Latitude>
        <Longitude unit="DEGREES">170.7</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="SIM3">
      <Latitude unit="DEGREES">9.97</Latitude>
      <Longitude unit="DEGREES">127.32</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">9.97</Latitude>
        <Longitude unit="DEGREES">127.32</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHN" locationCode="">
        <Latitude unit="DEGREES">9.97</Latitude>
        <Longitude unit="DEGREES">127.32</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHE" locationCode="">
        <Latitude unit="DEGREES">9.97</Latitude>
        <Longitude unit="DEGREES">127.32</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="SIM4">
      <Latitude unit="DEGREES">-3.45</Latitude>
      <Longitude unit="DEGREES">109.26</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">-3.45</Latitude>
        <Longitude unit="DEGREES">109.26</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="SIM5">
      <Latitude unit="DEGREES">-15.32</Latitude>
      <Longitude unit="DEGREES">86.72</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">-15.32</Latitude>
        <Longitude unit="DEGREES">86.72</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHN" locationCode="">
        <Latitude unit="DEGREES">-15.32</Latitude>
        <Longitude unit="DEGREES">86.72</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHE" locationCode="">
        <Latitude unit="DEGREES">-15.32</Latitude>
        <Longitude unit="DEGREES">86.72</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="SIM6">
      <Latitude unit="DEGREES">7.12</Latitude>
      <Longitude unit="DEGREES">44.73</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">7.12</Latitude>
        <Longitude unit="DEGREES">44.73</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="SIM7">
      <Latitude unit="DEGREES">-12.05</Latitude>
      <Longitude unit="DEGREES">21.66</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">-12.05</Latitude>
        <Longitude unit="DEGREES">21.66</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHN" locationCode="">
        <Latitude unit="DEGREES">-12.05</Latitude>
        <Longitude unit="DEGREES">21.66</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHE" locationCode="">
        <Latitude unit="DEGREES">-12.05</Latitude>
        <Longitude unit="DEGREES">21.66</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="SIM8">
      <Latitude unit="DEGREES">44.73</Latitude>
      <Longitude unit="DEGREES">25.08</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">44.73</Latitude>
        <Longitude unit="DEGREES">25.08</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="SIM9">
      <Latitude unit="DEGREES">55.6</Latitude>
      <Longitude unit="DEGREES">24.92</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name></Name>
      </Site>
      <Channel code="BHZ" locationCode="">
        <Latitude unit="DEGREES">55.6</Latitude>
        <Longitude unit="DEGREES">24.92</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHN" locationCode="">
        <Latitude unit="DEGREES">55.6</Latitude>
        <Longitude unit="DEGREES">24.92</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHE" locationCode="">
        <Latitude unit="DEGREES">55.6</Latitude>
        <Longitude unit="DEGREES">24.92</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Response>
          <InstrumentSensitivity>
            <Value>6283185292.068444</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>0.15915494347466508</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037</Real>
                <Imaginary>0.037</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037</Real>
                <Imaginary>-0.037</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>6283185292.068443</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
